"""Polling a source. The job renews itself until the source is removed."""

import logging
from datetime import datetime, timedelta

from sqlalchemy.exc import SQLAlchemyError

from curtail.core.errors import InputError
from curtail.service.context import AppContext
from curtail.service.intake import mappings, sources
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.outbound import SendError
from curtail.service.storage.tables.intake import SourceRow
from curtail.workers.sources import Poll
from curtail.workers.sources.folder import poll_folder
from curtail.workers.sources.senaite import poll_senaite

log = logging.getLogger(__name__)

_POLLS = {"folder": poll_folder, "senaite": poll_senaite}


def poll(ctx: AppContext, source_id: int) -> datetime | None:
    """Poll a source once, and return when to come back."""
    with ctx.reading() as session:
        row = session.get_one(SourceRow, source_id)
    if row.removed_at:
        return None
    settings = SourceRequest.parse(row.settings)
    this, error = Poll(ctx, row, settings, dict(row.memory), Mapping()), None
    try:
        given = settings.mapping
        this.mapping = given if isinstance(given, Mapping) else mappings.resolve(ctx, given)
        _POLLS[settings.type](this)
    except (InputError, SendError) as failure:
        error = str(failure)
    except OSError as failure:
        error = f"cannot use {str(failure.filename or settings.place)!a}: {failure.strerror}"
    except SQLAlchemyError:
        raise  # no fault of the source's; the job is tried again
    except Exception as failure:
        log.exception("source %s cannot be polled", source_id)
        error = f"a fault in Curtail ({type(failure).__name__}); the worker's log has more"
    sources.report(ctx, row, this.accepted, this.memory, error and error[:2000].replace("\0", ""))
    return ctx.now() + timedelta(seconds=settings.pause)


HANDLERS = {sources.POLL.kind: poll}
