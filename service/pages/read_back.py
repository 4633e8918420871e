"""A new plan read back to its author, with its rehearsal, before it starts."""

import hashlib
import math
from dataclasses import dataclass

from scipy.special import bdtr

from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.plan import Plan
from curtail.core.errors import InputError
from curtail.core.models.distributions import Population
from curtail.core.planning.findings import chance
from curtail.core.sequential.counting import reliability_shown
from curtail.core.wording import amount, number, percent
from curtail.service import studies
from curtail.service.api.routes import caller, ctx
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.kinds import FORMS
from curtail.service.report.words import reliability

_RUNS = 2_500  # a chance to within about 2%, while the person waits
_LOG_SPREAD, _SPREAD = 0.3, 0.1  # guesses: of the logarithm, and as a share of the requirement
_CLEARANCE = 1.5  # the guessed material is better than required by so many spreads
_WILD = 10  # a spread of the logarithm that was surely meant in another unit
_ASK = "Say what you expect of the material. Your guess is not part of the plan."


@dataclass
class ReadBack:
    """A plan with its exact `chances`, or else with a simulated `rehearsal` if one can be had."""

    plan: Plan
    chances: tuple[str, ...] = ()
    rehearsal: studies.StoredStudy | None = None
    remark: str = _ASK

    @property
    def digest(self) -> str:
        """Tells the plan that was read from any other."""
        return hashlib.sha256(self.plan.model_dump_json().encode()).hexdigest()[:16]

    @property
    def spread_hint(self) -> str:
        """What σ is, under the plan's distribution."""
        return {
            "normal": "The standard deviation, in the test's unit.",
            "logistic": "The logistic scale: 0.55 of the standard deviation.",
            "weibull": "One over the Weibull shape.",
            "exponential": "Leave it empty for the exponential.",
        }.get(self.plan.distribution, "Of the natural logarithm: 0.25 is a scatter of about 25%.")

    def rehearse(self, form: Form) -> None:
        """Start the rehearsal of what the form expects. Where it is silent, guess, and say so."""
        plan = self.plan
        if plan.goal.counts:
            self.chances = _chances_of_a_count(plan)
            return
        names = ["median", "sigma"] + ["detection_limit"] * plan.test.has_non_detects
        names += ["comparison"] * bool(plan.goal.contrast)
        expected = stated({name: form.number(f"truth.{name}") for name in names})
        form.settle()
        truth = _guess(plan, expected.get("sigma")) | expected
        if not truth:
            return
        if "median" not in truth:
            form.refuse("truth.median", "is required")
            return
        study = {"type": "rehearsal", "plan": plan.to_dict(), "truth": truth, "runs": _RUNS}
        try:
            self.rehearsal = studies.create(ctx(), study, caller().name)
        except InputError as error:
            if expected:
                raise
            self.remark = f"This plan could not be rehearsed: {error}"
            return
        if truth != expected:
            median, spread = amount(plan, truth["median"], 3), number(truth["sigma"], 3)
            whose = "the control has a median" if plan.goal.contrast else "a median"
            self.remark = f"That supposes {whose} of {median} and a spread of {spread}. {_ASK}"


def _guess(plan: Plan, sigma: float | None) -> dict[str, float]:
    """What the plan's own settings expect; or else a material that is well clear of its goal."""
    if own := FORMS[plan.kind].expected(plan):
        return own
    family, goal = plan.family, plan.goal
    if not goal.requirement or (
        sigma is not None and (sigma <= 0 or (family.log and sigma > _WILD))
    ):
        return {}
    side = goal.side_shown(Verdict.PASS)
    if goal.contrast:
        return _guess_of_a_ratio(plan, goal.requirement, side) if family.log else {}
    usual = _LOG_SPREAD if family.log else _SPREAD * abs(goal.requirement)
    sigma = sigma or plan.known_sigma(family) or usual
    borderline = Population.with_quantile(family, goal.quantile, goal.requirement, sigma)
    mu = borderline.mu + side * _CLEARANCE * sigma
    return {"median": float(f"{Population(family, mu, sigma).quantile(0.5):.3g}"), "sigma": sigma}


def _guess_of_a_ratio(plan: Plan, required: float, side: int) -> dict[str, float]:
    """A control that fails well within the test's time, and over several of its inspections."""
    if not (plan.goal.contrast and plan.goal.contrast.needs_positive):
        return {}
    ratio = float(f"{required * math.exp(side * _CLEARANCE * _LOG_SPREAD):.2g}")
    first = float(plan.schedule.at_or_after(1e-9)) if plan.schedule else 10
    median = plan.end / (2 * max(ratio, 1)) if plan.end else 10 * first
    sigma = plan.known_sigma(plan.family) or _LOG_SPREAD
    return {"median": float(f"{median:.2g}"), "sigma": sigma, "comparison": ratio}


def _chances_of_a_count(plan: Plan) -> tuple[str, ...]:
    goal, size = plan.goal, min(part.size or 0 for part in plan.samples.values())
    shown = reliability_shown(size, goal.misses_allowed, goal.confidence)
    lots = ", ".join(
        f"{chance(float(bdtr(goal.misses_allowed, size, 1 - share)), 0)} if {percent(share)} do"
        for share in (0.99, 0.9, 0.5)
    )
    return (
        f"A pass shows that at least {reliability(shown)} of all such specimens meet the "
        f"requirement, with {percent(goal.confidence)} confidence.",
        f"The chance of passing depends on how many really meet it: {lots}.",
    )
