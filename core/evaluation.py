"""What Curtail makes of a campaign's results."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from curtail.core.documents import Document

Verdict = Literal["pass", "fail", "precise", "complete", "inconclusive"]


class Report(Document):
    """A document that Curtail writes. An absent number is null; NaN and infinity are refused."""

    model_config = ConfigDict(allow_inf_nan=False, json_schema_serialization_defaults_required=True)

    def to_dict(self) -> dict[str, Any]:
        """The document as plain JSON data, with every field."""
        return self.model_dump(mode="json")


class Caution(Report):
    """A warning: a stable `code`, a sentence for people, and the numbers behind it."""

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
    """The goal's quantile and its bounds, in the user's unit. An unbounded side is null."""

    quantile: float
    value: float | None
    lower: float | None
    upper: float | None
    confidence: float
    sides: Literal[1, 2]
    method: str


class Decision(Report):
    """The first point at which the rule was met, and the bounds there."""

    action: Literal["continue", "stop"]
    verdict: Verdict | None = None
    at: float | None = None
    lower: float | None = None
    upper: float | None = None
    reason: str


class Next(Report):
    """What to do next: the level of the next trial, or the time of a check worth making."""

    level: float | None = None
    stop_if_intact_until: float | None = None


class Progress(Report):
    """How far the test has come.

    `observed` counts failures in a life test, values not beyond a limit among measurements, and
    responses among trials. `seen` is the closed time, or else the count of results, up to which
    the decision and the bounds go.
    """

    specimens: int = 0
    observed: int = 0
    seen: float = 0


class Evaluation(Report):
    """The estimate, the bounds and the decision, from a plan and the results in force."""

    estimate: Estimate | None
    target: Target
    decision: Decision
    next: Next = Next()
    progress: Progress = Progress()
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)
    checks: dict[str, Any] = Field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()


class Look(Report):
    """The estimate of the quantile and its bounds at one point of the replay."""

    at: float
    value: float | None
    lower: float | None
    upper: float | None
