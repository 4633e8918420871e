"""The statistics. Pure: no clock, file, network or database, and randomness only from seeds."""
