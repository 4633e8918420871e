"""Curtail's fit beside R's survreg, SciPy and surpyval, on the same half-censored samples.

    python -m benchmarks.peers

Every time is the processor's, and the best of a few tries. A peer that is missing is named and
left out. The run fails if a peer finds a higher likelihood, or survreg other estimates.
"""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import curtail
from curtail.core.arrays import Flags, Floats

FEW, BATCH, MILLION = 100, 50_000, 1_000_000
LIMIT = 50.0  # the median, where the test ends
SAME = 1e-5  # of σ

SURVREG = """
suppressMessages(library(survival))
given <- commandArgs(TRUE)
size <- as.integer(given[3])
lives <- matrix(readBin(given[1], "double", file.size(given[1]) / 8), nrow = size)
limit <- as.numeric(given[4])
one <- function(life) {
  time <- pmin(life, limit)
  failed <- life <= limit
  found <- survreg(Surv(time, failed) ~ 1, dist = given[2])
  c(coef(found), found$scale)
}
invisible(one(lives[1:20, 1]))
seconds <- replicate(as.integer(given[5]), sum(system.time(found <<- apply(lives, 2, one))[1:2]))
cat(format(c(min(seconds), found), digits = 17))
"""


class Timed(NamedTuple):
    """Seconds for each fit, and a row of μ and σ for each."""

    seconds: float
    estimates: Floats


Tool = Callable[[str, Floats], Timed]


def lives_of(distribution: str, shape: tuple[int, int]) -> Floats:
    generator = np.random.default_rng(1)
    if distribution == "normal":
        return generator.normal(LIMIT, 10, shape)
    return LIMIT * (generator.exponential(size=shape) / np.log(2)) ** (1 / 3)


def ends(lives: Floats) -> tuple[Floats, Floats]:
    return np.minimum(lives, LIMIT), np.where(lives > LIMIT, np.inf, lives)


def timed(work: Callable[[], object], fits: int, tries: int) -> Timed:
    seconds = []
    for _ in range(tries):
        start = time.process_time()
        found = work()
        seconds.append(time.process_time() - start)
    return Timed(min(seconds) / fits, np.reshape(np.asarray(found), (-1, 2)))


def one_by_one(distribution: str, lives: Floats) -> Timed:
    samples = list(zip(*ends(lives), strict=True))

    def work() -> object:
        fits = [curtail.fit(lower, upper, distribution) for lower, upper in samples]
        return [(fit.mu, fit.sigma) for fit in fits]

    return timed(work, len(lives), 5)


def all_at_once(distribution: str, lives: Floats) -> Timed:
    lower, upper = ends(lives)

    def work() -> object:
        fit = curtail.fit(lower, upper, distribution)
        return np.c_[fit.mu, fit.sigma]

    return timed(work, len(lives), 3)


def survreg(distribution: str, lives: Floats) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "lives")
        script.write_text(SURVREG)
        lives.tofile(data)
        name = {"normal": "gaussian"}.get(distribution, distribution)
        tries = 5 if len(lives) > 1 else 1
        command = map(str, ["Rscript", script, data, name, lives.shape[1], LIMIT, tries])
        answer = subprocess.run(list(command), capture_output=True, text=True, check=True).stdout
    numbers = np.array(answer.split(), dtype=float)
    return Timed(numbers[0] / len(lives), numbers[1:].reshape(-1, 2))


def in_python(fit: Callable[[str, Floats, Flags], tuple[float, float]]) -> Tool:
    def tool(distribution: str, lives: Floats) -> Timed:
        samples = list(zip(np.minimum(lives, LIMIT), lives > LIMIT, strict=True))[:20]
        with warnings.catch_warnings(action="ignore"):
            fit(distribution, samples[0][0][:20], samples[0][1][:20])
            return timed(lambda: [fit(distribution, *each) for each in samples], len(samples), 1)

    return tool


def with_scipy(distribution: str, times: Floats, intact: Flags) -> tuple[float, float]:
    data = stats.CensoredData.right_censored(times, intact)
    if distribution == "normal":
        return stats.norm.fit(data)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return np.log(scale), 1 / shape


def with_surpyval(distribution: str, times: Floats, intact: Flags) -> tuple[float, float]:
    import surpyval

    if distribution == "normal":
        return tuple(surpyval.Normal.fit(times, c=intact.astype(int)).params)
    scale, shape = surpyval.Weibull.fit(times, c=intact.astype(int)).params
    return np.log(scale), 1 / shape


def peers() -> dict[str, Tool]:
    found: dict[str, Tool] = {}
    probe = ["Rscript", "-e", "library(survival)"]
    if shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0:
        found["survreg"] = survreg
    else:
        print("survreg is left out. On Debian: sudo apt-get install r-cran-survival\n")
    found["SciPy"] = in_python(with_scipy)
    if importlib.util.find_spec("surpyval"):
        found["surpyval"] = in_python(with_surpyval)
    else:
        print("surpyval is left out. To add it: pip install surpyval\n")
    return found


def logliks(distribution: str, lives: Floats, estimates: Floats) -> Floats:
    """By SciPy's distributions, so that no contestant is its own judge."""
    mu, sigma = estimates.T[:, :, None]
    law = stats.norm(mu, sigma)
    if distribution == "weibull":
        law = stats.weibull_min(1 / sigma, scale=np.exp(mu))
    return np.where(lives > LIMIT, law.logsf(LIMIT), law.logpdf(lives)).sum(axis=1)


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-4 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def peak_megabytes(distribution: str, lives: Floats) -> float:
    tracemalloc.start()
    curtail.fit(*ends(lives), distribution)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    tools = peers()
    gaps, beaten = dict.fromkeys(tools, 0.0), []
    print(f"| Half censored | Curtail | {' | '.join(tools)} | Target against survreg |")
    print("|---" * (len(tools) + 3) + "|")
    for distribution in ("normal", "weibull"):
        small, large = lives_of(distribution, (BATCH, 20)), lives_of(distribution, (1, MILLION))
        for what, ours, lives, target in (
            ("one fit of 20", one_by_one, small[:FEW], "2×"),
            ("a fit of 20 in a batch", all_at_once, small, "100×"),
            ("a million rows", one_by_one, large, "5×, under 500 MB"),
        ):
            own = ours(distribution, lives)
            if ours is one_by_one:  # the peers have no batch, so a batch is held against these
                theirs = {name: tool(distribution, lives) for name, tool in tools.items()}
            cells = [duration(own.seconds)]
            if lives is large:
                cells[0] += f", {peak_megabytes(distribution, lives):.0f} MB"
            for name, (seconds, estimates) in theirs.items():
                cells.append(f"{duration(seconds)} ({seconds / own.seconds:,.1f}×)")
                mine, shared = own.estimates[: len(estimates)], lives[: len(estimates)]
                gaps[name] = np.max(np.abs(estimates - mine) / mine[:, 1:], initial=gaps[name])
                high, low = (logliks(distribution, shared, each) for each in (mine, estimates))
                if (low > high + 1e-10 * np.abs(high)).any():
                    beaten.append(f"{name} found a higher likelihood: {distribution}, {what}")
            print(f"| {distribution}, {what} | {' | '.join(cells)} | {target} |", flush=True)
    differences = ", ".join(f"{name} {gap:.0e}" for name, gap in gaps.items())
    print(f"\nGreatest difference from Curtail's μ or σ, as a share of σ: {differences}.")
    if not gaps.get("survreg", 0) < SAME:
        beaten.append("survreg's estimates differ")
    print("\n".join(beaten) or "No peer found a higher likelihood.")
    return bool(beaten)


if __name__ == "__main__":
    sys.exit(main())
