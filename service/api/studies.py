"""Routes for planning studies and forecasts."""

from functools import reduce
from operator import or_
from typing import Any

from pydantic import RootModel

from curtail.core.planning import STUDIES, parse_study
from curtail.core.planning.study import Study
from curtail.service import studies
from curtail.service.api.routes import Listing, Routes, caller, ctx, listing
from curtail.service.campaigns import forecasts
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
    return studies.create(ctx(), body.root, caller().name)


@route("GET", "/studies", "read")
def list_studies(query: Window) -> Listing[StoredStudy]:
    """List studies, newest first."""
    return listing(studies.listed(ctx(), query))


@route("GET", "/studies/<id:study_id>", "read")
def get_study(study_id: int) -> StoredStudy:
    """Get a study with its progress, and its result once it is done."""
    return studies.get(ctx(), study_id)


@route("POST", "/studies/<id:study_id>/cancel", "submit")
def cancel_study(study_id: int) -> StoredStudy:
    """Stop work on a study. One that has ended stays as it is."""
    return studies.cancel(ctx(), study_id)


@route("GET", "/campaigns/<id:campaign_id>/forecast", "read")
def get_forecast(campaign_id: int) -> forecasts.StoredForecast:
    """Get how a running campaign is likely to end. This is advice, and no verdict."""
    return forecasts.latest(ctx(), campaign_id)
