"""Evaluating a campaign whose revision has risen, and calibrating its rule beforehand."""

from curtail.service.campaigns import calibrations, evaluations, triage

HANDLERS = {
    evaluations.EVALUATE.kind: triage.attend,
    triage.ANNOUNCE.kind: evaluations.refresh,
    triage.CATCH_UP.kind: triage.catch_up,
    calibrations.QUICK.kind: evaluations.set_boundaries,
    calibrations.LONG.kind: evaluations.set_boundaries,
}
