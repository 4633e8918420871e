"""One published method on plain results, without the cost of a stopping rule."""

from curtail import Plan
from curtail.core.analysis import results_in_force
from curtail.core.kinds import record_of
from curtail.core.published import published


def run(name, results, kind="measurement", **fields):
    """The method's figures, and the codes of its warnings."""
    plan = Plan.parse({"kind": kind, "methods": [name]} | fields)
    results = [result if isinstance(result, dict) else {"value": result} for result in results]
    figures, cautions = published(
        plan, record_of(plan, results_in_force(plan, results)).observations
    )
    return figures[name], [caution.code for caution in cautions]
