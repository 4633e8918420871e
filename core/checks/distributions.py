"""How the other distributions fit, and whether they would change the verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from curtail.core.arrays import real
from curtail.core.checks.finding import Finding, Model
from curtail.core.evaluation import Caution, Decision
from curtail.core.fitting.families import FAMILIES
from curtail.core.fitting.profile import Profile
from curtail.core.fitting.samples import Samples
from curtail.core.goals import Demonstrate
from curtail.core.kinds.record import Record
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.stopping.rule import ENOUGH, Rule, evidence_for
from curtail.core.wording import amount, number, quantile_name

# Leads in AIC. A wrong distribution leads the right one by d with a chance of up to about Φ(−√d).
_CLEARLY_BETTER = 6
_BETTER = 1


def models_of(plan: Plan, data: Observations) -> list[Model]:
    """The plan's own model, then every other that admits these results and has a maximum."""
    columns = data.lower[:, None], data.upper[:, None], data.counts[:, None]
    samples = {False: Samples.of(FAMILIES["normal"], *columns)}
    if (data.upper > 0).all():
        samples[True] = Samples.of(FAMILIES["lognormal"], *columns)
    choices = [(plan.family, plan.known_sigma(plan.family))]
    choices += [(family, family.sigma) for family in FAMILIES.values()]
    own, *others = (
        Model(family, sigma, samples[family.log])
        for family, sigma in dict.fromkeys(choices)
        if family.log in samples
    )
    return [own, *(model for model in others if model.peak.exists.item())]


def compare(record: Record, models: Sequence[Model], rule: Rule, decision: Decision) -> Finding:
    """Each model's fit, and what it makes of a `pass` or a `fail`."""
    plan, own = record.plan, models[0]
    verdicts, support, method = _verdicts(record, models, rule, decision)
    fits: list[dict[str, Any]] = []
    for model, verdict in zip(models, verdicts, strict=True):
        mu, sigma = model.peak.mu.item(), model.peak.sigma.item()
        fits.append(
            {
                "distribution": model.family.name,
                "parameters": model.parameters,
                "mu": mu,
                "sigma": sigma,
                "loglik": model.loglik,
                "aic": model.aic,
                "value": real(model.family.quantile(plan.goal.quantile, mu, sigma)),
                "verdict": verdict,
            }
        )
    numbers = {"applies": True, "fits": fits, "verdicts": method}
    if own.telling < ENOUGH:
        return Finding(numbers)

    # What the plan lists under `also` must agree before the test stops, so it is no rival.
    listed = {(family, plan.known_sigma(family)) for family in plan.families}
    planned = min(model.aic for model in models if (model.family, model.sigma) in listed)
    ranked = sorted(range(len(models)), key=lambda each: models[each].aic)
    cautions = []
    if planned - models[ranked[0]].aic > _CLEARLY_BETTER:
        cautions.append(_poor_fit(plan, decision, fits[0], fits[ranked[0]]))
    one_look = special.ndtri(plan.goal.confidence)
    doubters = [
        each
        for each in ranked
        if planned - models[each].aic > _BETTER and support[each] < one_look <= support[0]
    ]
    if doubters:
        cautions.append(_matters(plan, decision, fits[0], fits[doubters[0]]))
    return Finding(numbers, tuple(cautions))


def _verdicts(
    record: Record, models: Sequence[Model], rule: Rule, decision: Decision
) -> tuple[Sequence[str | None], list[float], str | None]:
    """Each model's verdict, its signed root in favour of the decision, and how they were found."""
    plan, goal, course = record.plan, record.plan.goal, record.course
    verdicts: list[str | None] = [None] * len(models)
    support = [np.inf] * len(models)
    if not isinstance(goal, Demonstrate) or decision.verdict not in ("pass", "fail"):
        return verdicts, support, None
    look, campaign = course.last, np.zeros(1, dtype=np.intp)
    evidence = evidence_for(plan, plan.family, course.sight(look, campaign))
    if not evidence.fitted.item():
        return verdicts, support, "not compared: the verdict rests on a count, not a distribution"
    upper, lower = rule.boundaries(evidence, course.at[look, campaign])
    above, below = ("pass", "fail") if goal.at_most is None else ("fail", "pass")
    for each, model in enumerate(models):
        if goal.requirement > 0 or not model.family.log:
            requirement = model.family.forward(goal.requirement)
            root = Profile(model.peak, goal.quantile).root(requirement).item()
            verdicts[each] = above if root >= upper else below if root <= lower else "undecided"
            support[each] = root if decision.verdict == above else -root
    method = (
        f"all results so far against the {plan.distribution} rule's boundaries; "
        "not calibrated for the other distributions"
    )
    return verdicts, support, method


def _poor_fit(plan: Plan, decision: Decision, own: dict[str, Any], best: dict[str, Any]) -> Caution:
    message = f"{_rival(own, best)} fits the results clearly better{_moves(plan, own, best)}. "
    if best["verdict"] is not None:
        gives = "gives" if best["verdict"] == decision.verdict else "does not give"
        message += f'On all results so far, it {gives} the verdict "{decision.verdict}". '
    message += "Look at the probability plot before you rely on the bounds."
    return Caution(code="poor-fit", message=message, details={"planned": own, "other": best})


def _matters(plan: Plan, decision: Decision, own: dict[str, Any], other: dict[str, Any]) -> Caution:
    message = (
        f'The verdict "{decision.verdict}" rests on the planned distribution. {_rival(own, other)} '
        f"fits the results better{_moves(plan, own, other)}, which does not support it. Test on if "
        "you can, unless experience speaks for the plan."
    )
    details = {"planned": own, "other": other}
    return Caution(code="distribution-matters", message=message, details=details)


def _rival(own: dict[str, Any], other: dict[str, Any]) -> str:
    if other["distribution"] == own["distribution"]:
        return f"A sigma of {number(other['sigma'])} in place of {number(own['sigma'])}"
    return f"The {other['distribution']} distribution"


def _moves(plan: Plan, own: dict[str, Any], other: dict[str, Any]) -> str:
    if None in (own["value"], other["value"]):
        return ""
    return (
        f" and puts the {quantile_name(plan)} at {amount(plan, other['value'])}, "
        f"where the plan's {own['distribution']} gives {amount(plan, own['value'])}"
    )
