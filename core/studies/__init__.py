"""Questions asked before a test. A new study is a file here, and a line in `_KINDS`."""

from collections.abc import Callable, Mapping
from typing import Any

from curtail.core.errors import InputError
from curtail.core.studies.curtailment import Curtailment
from curtail.core.studies.curve import PassingCurve
from curtail.core.studies.demonstration import Demonstration
from curtail.core.studies.designs import Designs
from curtail.core.studies.findings import Findings
from curtail.core.studies.frame import Study, carry_out
from curtail.core.studies.non_detects import NonDetects
from curtail.core.studies.proof_load import ProofLoad
from curtail.core.studies.rehearsal import Rehearsal
from curtail.core.studies.search import Search
from curtail.core.studies.withdrawals import Withdrawals

_KINDS: tuple[type[Study], ...] = (
    Rehearsal,
    Search,
    PassingCurve,
    Demonstration,
    ProofLoad,
    Curtailment,
    Designs,
    NonDetects,
    Withdrawals,
)

STUDIES = {str(kind.model_fields["type"].default): kind for kind in _KINDS}
"""Each study, by its `type`."""


def parse_study(spec: object) -> Study:
    """The study that `spec` describes. One that cannot succeed is refused here, with the cause."""
    if isinstance(spec, Study):
        return spec
    if not isinstance(spec, Mapping):
        raise InputError("a study must be a JSON object")
    name = spec.get("type")
    if not isinstance(name, str) or name not in STUDIES:
        raise InputError(f"must be one of {', '.join(STUDIES)}", "type")
    return STUDIES[name].parse(spec)


def study(
    spec: Study | Mapping[str, Any], *, progress: Callable[[float], None] | None = None
) -> Findings:
    """Answer a planning question. `progress` is called with the share that is done so far.

    Raises `InputError`, naming the field, for a study that cannot succeed or is too large.

    >>> plan = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
    >>> found = study({"type": "rehearsal", "plan": plan, "truth": {"mu": 48, "sigma": 12}})
    >>> round(found.to_dict()["verdicts"]["pass"], 1)
    1.0
    """
    return carry_out(parse_study(spec), progress)
