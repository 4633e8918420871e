"""One published method on plain results, without the cost of a stopping rule."""

from curtail import Plan
from curtail.core.analysis import results_in_force
from curtail.core.published import published


def run(name, results, kind="measurement", **fields):
    """The method's figures, and the codes of its warnings."""
    plan = Plan.parse({"kind": kind, "methods": [name]} | fields)
    results = [result if isinstance(result, dict) else {"value": result} for result in results]
    figures, warnings = published(
        plan, plan.test.group(results_in_force(plan, results)).observations
    )
    return figures[name], [warning.code for warning in warnings]
