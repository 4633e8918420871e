"""Evidence that this installation computes what it should."""
