"""Planning studies: the questions, a form for each, and their progress and answers."""

from flask.typing import ResponseReturnValue

from curtail.service import studies
from curtail.service.api.routes import lab
from curtail.service.pages.site import page, show, unless_seen


@page("/studies/<id:study_id>", "read")
def study(study_id: int) -> ResponseReturnValue:
    """A study's progress, and then its answer."""
    found = studies.get(lab(), study_id)
    unless_seen(found.state, found.progress)
    return show("study", study=found)
