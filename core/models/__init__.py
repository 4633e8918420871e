"""One censored location-scale likelihood, and its maximum, for whole batches of samples."""
