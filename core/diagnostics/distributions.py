"""How the other distributions fit, and whether they would change the verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from curtail.core.arrays import real
from curtail.core.campaign.evaluation import AnalysisWarning, Decision
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics.finding import Finding, Model
from curtail.core.kinds.group import Group
from curtail.core.models.distributions import FAMILIES
from curtail.core.models.observations import Observations
from curtail.core.models.profile import Profile
from curtail.core.models.samples import Samples
from curtail.core.sequential.likelihood_ratio import LikelihoodRatioRule
from curtail.core.sequential.rule import StoppingRule
from curtail.core.sequential.signed_root import MIN_OBSERVED, SignedRoot
from curtail.core.wording import amount, number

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
    return [own, *(model for model in others if model.optimum.exists.item())]


def compare(
    group: Group, models: Sequence[Model], rule: StoppingRule, decision: Decision
) -> Finding:
    """Each model's fit, and what it makes of a `pass` or a `fail`."""
    plan, own = group.plan, models[0]
    verdicts, support, method = _verdicts(group, models, rule, decision)
    fits: list[dict[str, Any]] = []
    for model, verdict in zip(models, verdicts, strict=True):
        mu, sigma = model.optimum.mu.item(), model.optimum.sigma.item()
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
    if own.telling < MIN_OBSERVED:
        return Finding(numbers)

    # What the plan lists under `also` must agree before the test stops, so it is no rival.
    listed = {(family, plan.known_sigma(family)) for family in plan.families}
    planned = min(model.aic for model in models if (model.family, model.sigma) in listed)
    ranked = sorted(range(len(models)), key=lambda each: models[each].aic)
    warnings = []
    if planned - models[ranked[0]].aic > _CLEARLY_BETTER:
        warnings.append(_poor_fit(plan, decision, fits[0], fits[ranked[0]]))
    one_look = special.ndtri(plan.goal.confidence)
    doubters = [
        each
        for each in ranked
        if planned - models[each].aic > _BETTER and support[each] < one_look <= support[0]
    ]
    if doubters:
        warnings.append(_matters(plan, decision, fits[0], fits[doubters[0]]))
    return Finding(numbers, tuple(warnings))


def _verdicts(
    group: Group, models: Sequence[Model], rule: StoppingRule, decision: Decision
) -> tuple[Sequence[str | None], list[float], str | None]:
    """Each model's verdict, its signed root in favour of the decision, and how they were found."""
    plan, goal, looks = group.plan, group.plan.goal, group.looks
    verdicts: list[str | None] = [None] * len(models)
    support = [np.inf] * len(models)
    side = goal.side_shown(decision.verdict)
    if not side or goal.requirement is None or not isinstance(rule, LikelihoodRatioRule):
        return verdicts, support, None
    look, campaign = looks.last, np.zeros(1, dtype=np.intp)
    statistic = SignedRoot(plan, plan.family, looks.interim(look, campaign))
    if not statistic.fitted.item():
        return verdicts, support, "not compared: the verdict rests on a count, not a distribution"
    upper, lower = rule.boundaries(statistic, looks.at[look, campaign])
    shown = {goal.side_shown(verdict): verdict.value for verdict in goal.verdicts}
    for each, model in enumerate(models):
        if goal.requirement > 0 or not model.family.log:
            requirement = model.family.transform(goal.requirement)
            root = Profile(model.optimum, goal.quantile).root(requirement).item()
            verdicts[each] = (
                shown[1] if root >= upper else shown[-1] if root <= lower else "undecided"
            )
            support[each] = side * root
    method = (
        f"all results so far against the {plan.distribution} rule's boundaries; "
        "not calibrated for the other distributions"
    )
    return verdicts, support, method


def _poor_fit(
    plan: Plan, decision: Decision, own: dict[str, Any], best: dict[str, Any]
) -> AnalysisWarning:
    message = f"{_rival(own, best)} fits the results clearly better{_moves(plan, own, best)}. "
    if best["verdict"] is not None:
        gives = "gives" if best["verdict"] == decision.verdict else "does not give"
        message += f'On all results so far, it {gives} the verdict "{decision.verdict}". '
    message += "Look at the probability plot before you rely on the bounds."
    return AnalysisWarning(
        code="poor-fit", message=message, details={"planned": own, "other": best}
    )


def _matters(
    plan: Plan, decision: Decision, own: dict[str, Any], other: dict[str, Any]
) -> AnalysisWarning:
    message = (
        f'The verdict "{decision.verdict}" rests on the planned distribution. {_rival(own, other)} '
        f"fits the results better{_moves(plan, own, other)}, which does not support it. Test on if "
        "you can, unless experience speaks for the plan."
    )
    details = {"planned": own, "other": other}
    return AnalysisWarning(code="distribution-matters", message=message, details=details)


def _rival(own: dict[str, Any], other: dict[str, Any]) -> str:
    if other["distribution"] == own["distribution"]:
        return f"A sigma of {number(other['sigma'])} in place of {number(own['sigma'])}"
    return f"The {other['distribution']} distribution"


def _moves(plan: Plan, own: dict[str, Any], other: dict[str, Any]) -> str:
    if None in (own["value"], other["value"]):
        return ""
    return (
        f" and puts the {plan.test.quantile_name} at {amount(plan, other['value'], 3)}, "
        f"where the plan's {own['distribution']} gives {amount(plan, own['value'], 3)}"
    )
