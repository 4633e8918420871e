"""A campaign's page, its report, and its closing."""

from flask import current_app, request
from flask.typing import ResponseReturnValue

from curtail.service import campaigns
from curtail.service.alerts import following
from curtail.service.api.report import get_report
from curtail.service.api.results import export_results, export_workbook
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import dossiers, filings, forecasts, reminders
from curtail.service.pages.forms import Form
from curtail.service.pages.site import go, page, posted, show, unless_seen, window

_LINES = 60


@page("/campaigns/<id:campaign_id>", "read")
def campaign(campaign_id: int) -> ResponseReturnValue:
    """The verdict first, then all that it rests on."""
    found = campaigns.get(ctx(), campaign_id)
    evaluated, outlook = found.evaluated_revision, forecasts.latest(ctx(), campaign_id)
    # The page opens without plots that would hold it up, and its first update brings them.
    asked = {"seen", "plots"} & request.args.keys()
    deferred = not asked and filings.slow_to_plot(ctx(), found.id, found.revision)
    progress = found.calibrating and found.calibrating.progress
    version = unless_seen(found.last_hash[:16], outlook.revision, deferred, progress)
    plots = []
    if evaluated is not None and not deferred:
        plots = current_app.extensions["curtail.plots"](found.id, evaluated)
    person_id = caller().person_id
    return show(
        "campaign",
        campaign=found,
        version=version,
        plots=plots,
        deferred=deferred,
        outlook=outlook,
        no_reminders=found.plan.started and reminders.time_unit(found.plan) is None,
        log=filings.last_lines(ctx(), found.id, _LINES, window().cursor),
        dossier=dossiers.get(ctx(), found.id),
        follows=person_id and found.id in following.followed(ctx(), person_id),
    )


@page("/campaigns/<id:campaign_id>/report", "read")
def report(campaign_id: int) -> ResponseReturnValue:
    """The report, for a browser, which has a cookie where the API wants a token."""
    return get_report(campaign_id)


@page("/campaigns/<id:campaign_id>/results.csv", "read")
def results_csv(campaign_id: int) -> ResponseReturnValue:
    """The results as a file, likewise."""
    return export_results(campaign_id)


@page("/campaigns/<id:campaign_id>/results.xlsx", "read")
def results_xlsx(campaign_id: int) -> ResponseReturnValue:
    """The results as a workbook, likewise."""
    return export_workbook(campaign_id)


@page("/campaigns/<id:campaign_id>/close", "submit", "GET POST")
def close(campaign_id: int) -> ResponseReturnValue:
    """End the test, once the person has seen how it stands."""
    form, found = Form(request.form), campaigns.get(ctx(), campaign_id)
    if posted():
        with form.trying():
            closing = campaigns.Closing.parse({"reason": form.text("reason")})
            campaigns.close(ctx(), campaign_id, closing, caller())
            return go("campaign", campaign_id=campaign_id)
    return show("close", campaign=found, form=form)
