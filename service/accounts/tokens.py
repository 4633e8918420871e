"""Tokens: each has a name, which goes in the history, and a role."""

import hashlib
import hmac
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from sqlalchemy import bindparam, select

from curtail.core.documents import Document, Name
from curtail.service.accounts.actors import Actor
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.storage import shortcuts
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.tokens import TokenRow
from curtail.service.views import View

Role = Literal["read", "submit", "approve", "admin"]
"""Each role may do all that those before it may."""

_VALID = TokenRow.revoked_at.is_(None)
_HOLDER = select(TokenRow.id, TokenRow.name, TokenRow.role).where(
    TokenRow.digest == bindparam("digest"), _VALID
)


@dataclass(frozen=True)
class Caller(Actor):
    """Whoever presented a token, or signed in as a person."""

    role: str
    person_id: int | None = None

    def may(self, role: Role) -> bool:
        """Whether the caller has this role or a higher one."""
        return get_args(Role).index(self.role) >= get_args(Role).index(role)


class TokenRequest(Document):
    """What a new token is for."""

    name: Name
    role: Role


class Token(View):
    """A token, without its secret."""

    id: int
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


class NewToken(Token):
    """A token with its secret, which is shown this once."""

    token: str


def create(ctx: AppContext, request: TokenRequest) -> NewToken:
    """Make a token."""
    secret = f"curtail_{secrets.token_urlsafe(32)}"
    row = TokenRow(
        name=request.name, role=request.role, digest=digest(secret), created_at=ctx.now()
    )
    with ctx.writing() as session:
        session.add(row)
    return NewToken(**dict(Token.model_validate(row)), token=secret)


def listed(ctx: AppContext, window: Window) -> Page[Token]:
    """The tokens, revoked ones too."""
    with ctx.reading() as session:
        rows = session.scalars(window.of(select(TokenRow), TokenRow.id))
        return window.page([Token.model_validate(row) for row in rows])


def any_admin(ctx: AppContext) -> bool:
    """Whether an admin's token is stored and valid."""
    valid = select(TokenRow.id).where(TokenRow.role == "admin", _VALID)
    with ctx.reading() as session:
        return session.scalar(valid.limit(1)) is not None


def revoke(ctx: AppContext, token_id: int) -> Token:
    """Make a token useless from now on."""
    with ctx.writing() as session:
        row = session.get(TokenRow, token_id)
        if row is None:
            raise NotFoundError(f"there is no token {token_id}")
        row.revoked_at = row.revoked_at or ctx.now()
        return Token.model_validate(row)


def digest(secret: str) -> str:
    """What is stored of a token. Tokens are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def holder(ctx: AppContext, hashed: str) -> Caller | None:
    """Who holds the token with this digest; `None` if it is unknown or revoked."""
    admin = ctx.settings.admin_token
    if admin and hmac.compare_digest(hashed, digest(admin.get_secret_value())):
        return Caller("admin-token", "admin", "admin")
    with ctx.database.glancing() as connection:
        found = shortcuts.run(connection, _HOLDER, {"digest": hashed})
    return next((Caller(f"token:{row.id}", row.name, row.role) for row in found), None)
