"""What operators see of a running installation: its health and its log."""
