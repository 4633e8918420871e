"""Sign-ins to the pages.

A cookie is a random secret of which only the hash is stored, so there is no key to configure or
to share between servers, and a copy of the database signs nobody in.
"""

import secrets
from datetime import timedelta

from sqlalchemy import delete, select

from curtail.core.errors import InputError
from curtail.service.accounts import tokens
from curtail.service.context import AppContext
from curtail.service.storage.tables.sessions import SessionRow

LIFETIME = timedelta(days=30)


def begin(ctx: AppContext, token: str) -> str:
    """Exchange a token for a session's secret."""
    hashed = tokens.digest(token)
    if tokens.holder(ctx, hashed) is None:
        raise InputError("is not known, or has been revoked; ask an admin for a new one", "token")
    secret, now = secrets.token_urlsafe(32), ctx.now()
    row = SessionRow(digest=tokens.digest(secret), token_digest=hashed, expires_at=now + LIFETIME)
    with ctx.writing() as session:
        session.execute(delete(SessionRow).where(SessionRow.expires_at < now))
        session.add(row)
    return secret


def holder(ctx: AppContext, secret: str) -> tokens.Caller | None:
    """Who is signed in with this secret. A session lasts no longer than its token."""
    valid = SessionRow.digest == tokens.digest(secret), SessionRow.expires_at > ctx.now()
    with ctx.reading() as session:
        hashed = session.scalar(select(SessionRow.token_digest).where(*valid))
    return None if hashed is None else tokens.holder(ctx, hashed)


def end(ctx: AppContext, secret: str) -> None:
    """Sign out."""
    with ctx.writing() as session:
        session.execute(delete(SessionRow).where(SessionRow.digest == tokens.digest(secret)))
