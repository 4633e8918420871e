"""Evaluating a campaign whose revision has risen, and calibrating its rule beforehand."""

from curtail.service.campaigns import evaluations

HANDLERS = {
    evaluations.EVALUATE.kind: evaluations.refresh,
    evaluations.CALIBRATE.kind: evaluations.set_boundaries,
}
