"""Questions asked before a test. A new study is a file here, and a line in `_KINDS`."""

from collections.abc import Callable, Mapping
from typing import Any

from curtail.core.errors import InputError
from curtail.core.planning.acceptance import AcceptanceStudy
from curtail.core.planning.curtailment import Curtailment
from curtail.core.planning.curve import PassingCurve
from curtail.core.planning.demonstration import Demonstration
from curtail.core.planning.designs import Designs
from curtail.core.planning.findings import Findings
from curtail.core.planning.non_detects import NonDetects
from curtail.core.planning.proof_load import ProofLoad
from curtail.core.planning.rehearsal import Rehearsal
from curtail.core.planning.search import Search
from curtail.core.planning.study import Study, carry_out
from curtail.core.planning.withdrawals import Withdrawals

_KINDS: tuple[type[Study], ...] = (
    Rehearsal,
    Search,
    PassingCurve,
    AcceptanceStudy,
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
    """Answer a planning question, such as how a plan would fare or how many specimens it needs.

    Args:
        spec: The study as JSON data. `docs/reference/studies.md` gives each `type` with its method.
        progress: Called now and then with the share that is done.

    Returns:
        A `summary` in words, `tables` and `curves`, and the study's own figures.

    Raises:
        InputError: The study cannot succeed, or is too large. It names the field.

    Example:
        >>> goal = {"type": "demonstrate", "at_least": 35}
        >>> plan = {"kind": "life", "specimens": 20, "goal": goal}
        >>> found = study({"type": "rehearsal", "plan": plan, "truth": {"mu": 48, "sigma": 12}})
        >>> round(found.to_dict()["verdicts"]["pass"], 1)
        1.0
    """
    return carry_out(parse_study(spec), progress)
