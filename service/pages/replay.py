"""Replay: when could a finished test have stopped?"""

from flask import request
from flask.typing import ResponseReturnValue

from curtail.core.replay import replay
from curtail.service.intake.files import read_results
from curtail.service.intake.mapping import AmbiguityError, Question
from curtail.service.pages.forms import Form
from curtail.service.pages.plan_form import BLANK, plan_from, renamed
from curtail.service.pages.site import page, posted, show
from curtail.service.pages.uploads import carried_file, saved_mappings, settled_mapping
from curtail.service.report.kinds import campaign_plots


@page("/replay", "read", "GET POST")
def replay_test() -> ResponseReturnValue:
    """The form stays under the answer, so that another plan can be tried on the same file."""
    form = Form(request.form if posted() else BLANK | {"distribution": ""})
    found, plots = None, []
    notes: list[str] = []
    questions: tuple[Question, ...] = ()
    if posted():
        with form.trying(**renamed(form)):
            file, mapping, plan = carried_file(form), settled_mapping(form), plan_from(form)
            try:
                results, said = read_results(plan, file, mapping)
            except AmbiguityError as open_:
                questions = open_.questions
            else:
                notes = [f"Read {said.read}", *said]
                found = replay(plan, results, in_order=bool(form.text("in_order")))
                plots = campaign_plots(plan, found.results, found.evaluation, None)
    saved = saved_mappings()
    return show(
        "replay", form=form, found=found, plots=plots, notes=notes, questions=questions, saved=saved
    )
