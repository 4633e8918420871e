"""Results in from files and from other systems, and campaigns out as files."""
