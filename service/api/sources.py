"""Routes for the sources that workers poll."""

from curtail.service.api.routes import Listing, Routes, caller, ctx, listing
from curtail.service.intake import sources
from curtail.service.intake.sources import Source, trial
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.storage.paging import Window

route = Routes("Sources")


@route("POST", "/sources", "admin", 201)
def create_source(body: SourceRequest) -> Source:
    """Watch a folder, or poll a SENAITE site."""
    return sources.create(ctx(), body, caller().name)


@route("POST", "/sources/trial", "admin")
def try_settings(body: SourceRequest) -> trial.TrialRun:
    """See what a source with these settings would find, and how it is read. Nothing is stored."""
    return trial.run(ctx(), body)


@route("POST", "/sources/<id:source_id>/trial", "admin")
def try_source(source_id: int) -> trial.TrialRun:
    """See what a source finds now, and how it is read. Nothing is stored."""
    return trial.run(ctx(), sources.settings_of(ctx(), source_id), source_id)


@route("GET", "/sources", "admin")
def list_sources(query: Window) -> Listing[Source]:
    """List the sources, with how their last polls went."""
    return listing(sources.listed(ctx(), query))


@route("GET", "/sources/<id:source_id>", "admin")
def get_source(source_id: int) -> Source:
    """Get a source."""
    return sources.get(ctx(), source_id)


@route("PUT", "/sources/<id:source_id>", "admin")
def replace_source(source_id: int, body: SourceRequest) -> Source:
    """Change a source. Its password may be left out while its site stays the same."""
    return sources.replace(ctx(), source_id, body, caller().name)


@route("DELETE", "/sources/<id:source_id>", "admin", 204)
def remove_source(source_id: int) -> None:
    """Stop polling a source. Its results stay."""
    sources.remove(ctx(), source_id)


@route("POST", "/sources/<id:source_id>/poll", "admin", 202)
def poll_source(source_id: int) -> Source:
    """Poll a source now. Get it a moment later to see what came of that."""
    return sources.poll_now(ctx(), source_id)
