"""What the outcomes of several questions come to for their campaign."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.sequential.looks import Outcome, Usage
from curtail.core.sequential.rule import Question

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


def overall(
    plan: Plan, questions: Mapping[str, Question], outcomes: Mapping[str, Outcome]
) -> tuple[Outcome, Usage]:
    """Finished campaigns as a whole. Each has the verdict that is hoped for only if all have it.

    A group leaves the test once no open question needs it.
    """
    used: dict[str | None, list[Usage]] = defaultdict(list)
    for name, outcome in outcomes.items():
        for group, usage in questions[name].looks.usage_by_group(outcome).items():
            used[group].append(usage)
    specimens = np.array([np.max([u.specimens for u in each], axis=0) for each in used.values()])
    full = np.array([np.max([u.full for u in each], axis=0) for each in used.values()])
    verdicts, _, times = (np.array(rows) for rows in zip(*outcomes.values(), strict=True))
    verdict = verdicts[0].copy()
    for worse in reversed(plan.goal.verdicts[1:]):
        verdict[(verdicts == worse).any(axis=0)] = worse
    no_look = np.full(len(verdict), -1)
    if plan.test.sequenced:
        count = specimens.sum(axis=0)
        return Outcome(verdict, no_look, count), Usage(count, full.sum(axis=0), None)
    failures = sum(np.max([np.asarray(u.failures) for u in each], axis=0) for each in used.values())
    usage = Usage(specimens.sum(axis=0), full.max(axis=0), np.asarray(failures))
    return Outcome(verdict, no_look, times.max(axis=0)), usage
