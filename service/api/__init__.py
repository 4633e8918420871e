"""The HTTP API. A route parses its request, calls one use case and answers."""
