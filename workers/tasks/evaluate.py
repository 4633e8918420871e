"""Evaluating a campaign whose revision has risen."""

from curtail.service import evaluations

HANDLERS = {evaluations.EVALUATE.kind: evaluations.refresh}
