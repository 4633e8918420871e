"""What Curtail makes of a campaign's results."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ConfigDict, Field

from curtail.core.documents import Document


class Verdict(StrEnum):
    """How a test ends. Each goal says which of these it can reach."""

    PASS = "pass"
    FAIL = "fail"
    PRECISE = "precise"
    COMPLETE = "complete"
    INCONCLUSIVE = "inconclusive"
    FUTILE = "futile"


if TYPE_CHECKING:
    VerdictName = str
else:  # documents hold plain text, which callers print and compare
    VerdictName = Literal[tuple(verdict.value for verdict in Verdict)]


class Report(Document):
    """A document that Curtail writes. An absent number is null; NaN and infinity are refused."""

    model_config = ConfigDict(allow_inf_nan=False, json_schema_serialization_defaults_required=True)

    def to_dict(self) -> dict[str, Any]:
        """The document as plain JSON data, with every field."""
        return self.model_dump(mode="json")


class AnalysisWarning(Report):
    """A warning: a stable `code`, a sentence for people, and the numbers behind it."""

    model_config = ConfigDict(title="Caution")  # its name in the released API

    code: str
    message: str
    details: dict[str, Any] = Field(default_factory=dict)


class Estimate(Report):
    """Maximum likelihood on all results. For a log family, `mu` and `sigma` are of the log."""

    mu: float
    sigma: float
    loglik: float
    mean: float | None


class Target(Report):
    """The goal's quantile and its bounds, in the user's unit. An unbounded side is null.

    `confidence` is that of the pair if `sides` is 2, and that of each bound if it is 1.
    """

    quantile: float
    value: float | None
    lower: float | None
    upper: float | None
    confidence: float
    sides: Literal[1, 2]
    method: str


class ResponseLevel(Report):
    """The level at which the share `quantile` responds, with its limits. What is absent is null."""

    quantile: float
    value: float | None
    lower: float | None
    upper: float | None


class Decision(Report):
    """The first point at which the rule was met, and the bounds there."""

    action: Literal["continue", "stop"]
    verdict: VerdictName | None = None
    at: float | None = None
    lower: float | None = None
    upper: float | None = None
    reason: str


class Next(Report):
    """What to do next: the next trial's level and group, or the time of a check worth making."""

    level: float | None = None
    stop_if_intact_until: float | None = None
    group: str | None = None


class Progress(Report):
    """How far the test has come.

    `observed` counts failures in a life test, values not beyond a limit among measurements, and
    responses among trials. `seen` is the closed time, or else the count of results, up to which
    the decision and the bounds go.
    """

    specimens: int = 0
    observed: int = 0
    seen: float = 0


State = Literal["intact", "pending", "failed", "withdrawn"]


class SpecimenState(Report):
    """What a specimen's readings, and any other results of it, come to.

    A failure lies between the ages `after` and `value`, and so would that of a `pending` specimen.
    Otherwise `value` is the age at which it was last intact, or null if it has not been read.
    """

    specimen: str
    state: State
    after: float | None
    value: float | None
    group: str | None = None


class Acceptance(Report):
    """How a count stands. `open` specimens may still do either; the `undecided` never will.

    `reliability` is the share that passing this plan shows to meet the requirement.
    """

    met: int
    missed: int
    open: int
    undecided: int
    reliability: float


class Comparison(Report):
    """A candidate's quantile over the control's, or less it. Each bound is one-sided."""

    control: str
    by: Literal["ratio", "difference"]
    value: float | None
    lower: float | None
    upper: float | None


class GroupEvaluation(Report):
    """One group of several. Its `target` is its own quantile; a control has no `decision`."""

    estimate: Estimate | None
    target: Target
    decision: Decision | None
    comparison: Comparison | None = None
    next: Next
    progress: Progress
    acceptance: Acceptance | None
    levels: tuple[ResponseLevel, ...]
    methods: dict[str, dict[str, Any]]
    checks: dict[str, Any]


class Evaluation(Report):
    """The estimate, the bounds and the decision, from a plan and the results in force.

    Attributes:
        estimate: The fitted distribution, or `None` while the results admit no fit.
        target: The goal's quantile, with its bounds at the latest look.
        decision: Whether to stop, with the verdict, where it fell, and the reason in words.
        next: The level of the next trial, or the time at which the test could end.
        progress: How many specimens there are, and how far they have been seen.
        specimens: The state of each named specimen, if the plan has a criterion.
        acceptance: Under the goal `accept`, how the count stands.
        levels: For go/no-go trials, the levels at which 0.1% to 99.9% respond.
        groups: Where the plan has groups, the same for each of them, by name.
        methods: The figures of each published analysis that the plan asks for.
        checks: The diagnostics of the model.
        warnings: What to know before relying on the decision.

    Example:
        >>> import curtail
        >>> evaluation = curtail.analyze({"kind": "measurement"}, [{"value": 2}, {"value": 4}])
        >>> evaluation.target.value, evaluation.decision.action
        (3.0, 'continue')
    """

    estimate: Estimate | None
    target: Target
    decision: Decision
    next: Next = Next()
    progress: Progress = Progress()
    specimens: tuple[SpecimenState, ...] = ()
    acceptance: Acceptance | None = None
    levels: tuple[ResponseLevel, ...] = ()
    groups: dict[str, GroupEvaluation] = Field(default_factory=dict)
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)
    checks: dict[str, Any] = Field(default_factory=dict)
    warnings: tuple[AnalysisWarning, ...] = ()

    @property
    def decisions(self) -> dict[str, Decision]:
        """Those of the groups that get a verdict, by name."""
        return {name: own.decision for name, own in self.groups.items() if own.decision}

    def of_group(self, name: str) -> "Evaluation":
        """One group's figures, as those of a campaign with no other."""
        own = self.groups[name]
        figures = {field: value for field, value in own if field != "comparison"}
        return Evaluation(**figures | {"decision": own.decision or self.decision})


class Look(Report):
    """The estimate of the quantile and its bounds at one point of the replay."""

    at: float
    value: float | None
    lower: float | None
    upper: float | None
