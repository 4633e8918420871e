"""Routes for planning studies and forecasts."""

from functools import reduce
from operator import or_
from typing import Any

from pydantic import RootModel

from curtail.core.studies import STUDIES, parse_study
from curtail.core.studies.frame import Study
from curtail.service import forecasts, studies
from curtail.service.api.routes import Listing, Routes, caller, lab, listing
from curtail.service.storage.paging import Window
from curtail.service.studies import StoredStudy

route = Routes("Planning")

_AnyStudy: Any = reduce(or_, STUDIES.values())


class StudySpec(RootModel[_AnyStudy]):
    """A study of any type."""

    @classmethod
    def parse(cls, given: object) -> "StudySpec":
        """Check it as the one study that its `type` names, so that a refusal is to the point."""
        study: Study = parse_study(given)
        return cls.model_construct(study)


@route("POST", "/studies", "submit", 201)
def create_study(body: StudySpec) -> StoredStudy:
    """Start a planning study. Get it until its state is `done`, `failed` or `cancelled`."""
    return studies.create(lab(), body.root, caller().name)


@route("GET", "/studies", "read")
def list_studies(query: Window) -> Listing[StoredStudy]:
    """List studies, newest first."""
    return listing(studies.listed(lab(), query))


@route("GET", "/studies/<id:study_id>", "read")
def get_study(study_id: int) -> StoredStudy:
    """Get a study with its progress, and its result once it is done."""
    return studies.get(lab(), study_id)


@route("POST", "/studies/<id:study_id>/cancel", "submit")
def cancel_study(study_id: int) -> StoredStudy:
    """Stop work on a study. One that has ended stays as it is."""
    return studies.cancel(lab(), study_id)


@route("GET", "/campaigns/<id:campaign_id>/forecast", "read")
def get_forecast(campaign_id: int) -> forecasts.StoredForecast:
    """Get how a running campaign is likely to end. This is advice, and no verdict."""
    return forecasts.latest(lab(), campaign_id)
