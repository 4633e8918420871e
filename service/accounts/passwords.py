"""Hashing passwords with Argon2id, and slowing whoever guesses at them."""

import math
import threading
import unicodedata
from datetime import timedelta
from typing import Annotated

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import Field, SecretStr
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from curtail.core.errors import InputError
from curtail.core.wording import counted
from curtail.service.accounts.tokens import digest
from curtail.service.context import AppContext
from curtail.service.errors import TooSoonError
from curtail.service.storage.database import upsert
from curtail.service.storage.tables.people import FailureRow

SHORTEST, LONGEST = 12, 1000
FREE_TRIES = 5
LONGEST_WAIT = timedelta(minutes=5)

Password = Annotated[SecretStr, Field(min_length=1, max_length=LONGEST)]

_REMEMBERED = timedelta(days=1)
_HASHER = PasswordHasher()
_AT_ONCE = threading.Semaphore(2)  # each hash takes 64 MiB


def hashed(password: str, name: str) -> str:
    """What is stored of a new password for the person of this name."""
    password = _as_meant(password)
    if not SHORTEST <= len(password) <= LONGEST:
        wanted = f"at least {SHORTEST}" if len(password) < SHORTEST else f"at most {LONGEST}"
        raise InputError(f"must have {wanted} characters; a few words will do", "password")
    if len(set(password)) < 5 or password.casefold() == name.casefold():
        raise InputError("is too easy to guess; use a few unrelated words", "password")
    with _AT_ONCE:
        return _HASHER.hash(password.encode(errors="replace"))


def matches(password: str, stored: str | None) -> bool:
    """Whether this is the password. It takes as long where there is none, which hides the names."""
    given = _as_meant(password[: 2 * LONGEST]).encode(errors="replace")
    with _AT_ONCE:
        if stored is None:
            _HASHER.hash(given)
            return False
        try:
            return _HASHER.verify(stored, given)
        except (VerificationError, InvalidHashError):
            return False


def count_try(ctx: AppContext, name: str) -> None:
    """Count a try as a failure until it proves right, so that tries sent at once all count.

    After the free tries, each failure doubles the wait. A try made too soon raises `TooSoonError`.
    """
    now, key = ctx.now(), digest(name)
    with ctx.writing() as session:
        session.execute(delete(FailureRow).where(FailureRow.last_at < now - _REMEMBERED))
    with ctx.writing() as session:
        first = upsert(session, FailureRow).values(name_digest=key, count=0, last_at=now)
        session.execute(
            first.on_conflict_do_update(index_elements=["name_digest"], set_={"name_digest": key})
        )
        row = session.scalars(select(FailureRow).where(FailureRow.name_digest == key)).one()
        if row.count >= FREE_TRIES:
            wait = min(timedelta(seconds=5 * 2 ** min(row.count - FREE_TRIES, 20)), LONGEST_WAIT)
            if (left := math.ceil((row.last_at + wait - now).total_seconds())) > 0:
                message = f"too many wrong passwords; try again in {counted(left, 'second')}"
                raise TooSoonError(message, left)
        row.count, row.last_at = row.count + 1, now


def forgive(session: Session, name: str) -> None:
    """Forget the failures under this name."""
    session.execute(delete(FailureRow).where(FailureRow.name_digest == digest(name)))


def _as_meant(password: str) -> str:
    """The same on any keyboard, and without the space that pasting adds."""
    return unicodedata.normalize("NFKC", password).strip()
