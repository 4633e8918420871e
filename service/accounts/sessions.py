"""Sign-ins to the pages, with a password or with a token.

A cookie is a random secret of which only the hash is stored, so there is no key to configure or
to share between servers, and a copy of the database signs nobody in.
"""

import secrets
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from curtail.core.errors import InputError
from curtail.service.accounts import people, tokens
from curtail.service.context import AppContext
from curtail.service.storage.tables.sessions import SessionRow

LIFETIME = timedelta(days=30)


def begin(ctx: AppContext, token: str) -> str:
    """Exchange a token for a session's secret."""
    hashed = tokens.digest(token)
    if tokens.holder(ctx, hashed) is None:
        raise InputError("is not known, or has been revoked; ask an admin for a new one", "token")
    with ctx.writing() as session:
        return _store(ctx, session, SessionRow(token_digest=hashed))


def begin_as(ctx: AppContext, name: str, password: str) -> str:
    """Exchange a person's name and password for a session's secret."""
    checked = people.authenticate(ctx, name, password)
    with ctx.writing() as session:
        return _store(ctx, session, SessionRow(person_id=people.still_valid(session, checked).id))


def holder(ctx: AppContext, secret: str) -> tokens.Caller | None:
    """Who is signed in with this secret. A session lasts no longer than its token or person."""
    valid = SessionRow.digest == tokens.digest(secret), SessionRow.expires_at > ctx.now()
    with ctx.reading() as session:
        row = session.scalar(select(SessionRow).where(*valid))
        if row and row.person_id:
            return people.holder(session, row.person_id)
    return tokens.holder(ctx, row.token_digest) if row and row.token_digest else None


def end(ctx: AppContext, secret: str) -> None:
    """Sign out."""
    with ctx.writing() as session:
        session.execute(delete(SessionRow).where(SessionRow.digest == tokens.digest(secret)))


def _store(ctx: AppContext, session: Session, row: SessionRow) -> str:
    secret, now = secrets.token_urlsafe(32), ctx.now()
    row.digest, row.expires_at = tokens.digest(secret), now + LIFETIME
    session.execute(delete(SessionRow).where(SessionRow.expires_at < now))
    session.add(row)
    return secret
