"""Storage, the use cases, the HTTP API and the pages."""
