"""When to stop: the looks, the evidence at each, and boundaries calibrated for them all."""
