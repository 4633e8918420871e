"""How a study is split into parts, so that any number of workers reach the same answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import ConfigDict, Field

from curtail.core.documents import Count, Document, Whole
from curtail.core.planning.findings import Findings

T = TypeVar("T")

Tally = dict[str, Any]
"""What a part found: a little plain JSON (no arrays, tuples or NaN), since it may be stored."""

Part = Callable[[], Tally]
"""A second or so of work. It can be pickled, and draws only from `generator`, to be repeatable."""

Rounds = Generator[Sequence[Part], Sequence[Tally], T]
"""Yields parts that may be done in any order, is sent their tallies, and returns its answer."""

Runs = Annotated[
    Count, Field(ge=10, title="Runs", description="How many tests to simulate. More take longer.")
]
Seed = Annotated[Whole, Field(title="Seed", description="The same seed gives the same answer.")]


class Study(Document, ABC):
    """A question asked before a test. Its validators refuse one that cannot be answered."""

    type: str

    @abstractmethod
    def rounds(self) -> Rounds[Findings]:
        """The work. Each worker replays it up to its own part, so all but parts must be quick."""

    @property
    def expected_parts(self) -> int:
        """About how many parts there are in all, if there is more than one round."""
        return 0

    def progress(self, done: int, known: int) -> float:
        """The share that is finished when so many of the parts known so far are done."""
        return done / (max(known, self.expected_parts) + 1)


class Calculation(Study):
    """A study that is too quick to need splitting."""

    @abstractmethod
    def answer(self) -> Findings:
        """Work it out."""

    def rounds(self) -> Rounds[Findings]:
        yield from ()
        return self.answer()


def example(**spec: Any) -> ConfigDict:
    """A study's `model_config`, with an example that works, for forms and the API's reference."""
    return ConfigDict(json_schema_extra={"examples": [spec]})


def generator(seed: int, *place: int) -> np.random.Generator:
    """The random numbers of the part at this place in a study; those of no other overlap them."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))


def batches(runs: int, most: int) -> list[int]:
    """So many runs, shared evenly among as few parts as hold at most `most` each."""
    parts = -(-runs // most)
    return [runs // parts + (index < runs % parts) for index in range(parts)]


def resume(study: Study, earlier: Sequence[Sequence[Tally]]) -> Sequence[Part] | Findings:
    """The parts of the round that follows those with these tallies; or, at the end, the answer."""
    rounds = study.rounds()
    try:
        parts = next(rounds)
        for tallies in earlier:
            parts = rounds.send(tallies)
    except StopIteration as end:
        findings: Findings = end.value
        return findings
    return parts


def carry_out(study: Study, progress: Callable[[float], None] | None = None) -> Findings:
    """Do every part, here and now."""
    earlier: list[list[Tally]] = []
    done, share = 0, 0.0
    while not isinstance(parts := resume(study, earlier), Findings):
        known = done + len(parts)
        earlier.append([])
        for part in parts:
            earlier[-1].append(part())
            done += 1
            share = max(share, study.progress(done, known))
            if progress:
                progress(share)
    return parts
