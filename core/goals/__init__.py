"""The goals that a plan can state. Code outside this package never asks which one it has."""

from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from curtail.core.goals.goal import Goal

GOALS: dict[str, type[Goal]] = {
    name: import_module(f"{__name__}.{name}").GOAL
    for name in ("demonstrate", "accept", "compare", "precision", "fixed")
}

if TYPE_CHECKING:
    AnyGoal = Goal
else:
    AnyGoal = Annotated[Union[*GOALS.values()], Field(discriminator="type")]

DEFAULT_GOAL = GOALS["fixed"].parse({})
