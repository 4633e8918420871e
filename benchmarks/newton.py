"""Whether Newton's method on plain numbers earns its place beside the loop for batches."""

import timeit
from unittest.mock import patch

import numpy as np

import curtail
from curtail.core.models import newton


def as_a_batch(standard, samples, c, b, free, tolerance):
    return newton._newton_batch(standard, samples, np.array([c]), np.array([b]), free, tolerance)


def microseconds(distribution):
    lives = np.random.default_rng(1).normal(100, 25, 20)
    lower, upper = np.minimum(lives, 100), np.where(lives > 100, np.inf, lives)
    times = timeit.repeat(lambda: curtail.fit(lower, upper, distribution), number=200, repeat=9)
    return min(times) / 200 * 1e6


if __name__ == "__main__":
    print("One fit of 20, half censored: on plain numbers, and as a batch of one")
    for name in ("normal", "weibull"):
        scalar = microseconds(name)
        with patch.object(newton, "_newton_scalar", as_a_batch):
            batch = microseconds(name)
        print(f"{name:10}{scalar:6.0f} µs{batch:6.0f} µs  ({batch / scalar:.2f}×)")
