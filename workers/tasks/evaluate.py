"""Evaluating a campaign whose revision has risen, and calibrating its rule beforehand."""

from curtail.service.campaigns import calibrations, evaluations

HANDLERS = {
    evaluations.EVALUATE.kind: evaluations.attend,
    evaluations.CATCH_UP.kind: evaluations.catch_up,
    calibrations.QUICK.kind: evaluations.set_boundaries,
    calibrations.LONG.kind: evaluations.set_boundaries,
}
