"""When to stop: the looks, the statistic at each, and rules that are calibrated for them all."""
