"""Whether a sample's verdict has changed, in a fraction of an evaluation's time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple, TypeVar

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.rule import Calibration, StoppingRule
from curtail.core.sequential.rules import rule_for

_Key = TypeVar("_Key")


class Standing(NamedTuple):
    """A sample's results in force, and the verdict of its last evaluation."""

    results: Sequence[Result]
    verdict: str | None


def unchanged(plan: Plan, calibration: Calibration, samples: Mapping[_Key, Standing]) -> set[_Key]:
    """Those samples of one plan that still have their verdict; or have none, and can pass."""
    rule, found = rule_for(plan, calibration), set()
    undecided: dict[StoppingRule, dict[_Key, Looks]] = defaultdict(dict)
    for key, (results, verdict) in samples.items():
        group = plan.test.group(results)
        own = rule.for_group(group)
        if verdict is None:
            undecided[own][key] = group.looks
        elif own.replay(group.looks).verdict[0] == verdict:
            found.add(key)
    for own, looks in undecided.items():
        found.update(compress(looks, own.are_open(list(looks.values()))))
    return found
