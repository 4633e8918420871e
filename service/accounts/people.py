"""People: each has a name of their own, a role and a password that nobody else has seen."""

import logging
import re
import secrets
from datetime import datetime, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from curtail.core.documents import Document, Name
from curtail.core.errors import ConflictError, InputError
from curtail.service.accounts import passwords
from curtail.service.accounts.actors import SYSTEM, Actor, folded
from curtail.service.accounts.tokens import Caller, Role, digest
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.alerts import SubscriptionRow, retire
from curtail.service.storage.tables.people import PersonRow
from curtail.service.storage.tables.sessions import SessionRow
from curtail.service.views import View

log = logging.getLogger(__name__)

LINK_LIFETIME = timedelta(days=7)

_EMAIL = re.compile(r"[\w.!#$%&'*+=^{|}~-]{1,64}@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.I)


def is_email(text: str) -> bool:
    """Whether the text is one plain e-mail address, and nothing more."""
    return _EMAIL.fullmatch(text) is not None


def _email(text: str) -> str:
    if not is_email(text):
        raise ValueError("must be one e-mail address, such as ada@example.org")
    return text


def _legible(name: str) -> str:
    name = " ".join(name.split())
    if not name or not name.isprintable():
        raise ValueError("must hold no invisible characters")
    if folded(name) == SYSTEM.name or re.search(r"\((token|source)\b", folded(name)):
        raise ValueError("would not read as a person's in the history; choose another")
    return name


Email = Annotated[str, Field(max_length=254, examples=["ada@example.org"]), AfterValidator(_email)]


class Invitation(Document):
    """Who is to be invited. The name goes in the history and under signatures, and stays."""

    name: Annotated[Name, AfterValidator(_legible)]
    role: Role
    email: Email | None = None


class PersonChange(Document):
    """What is to change. A field that is left out stays, and an `email` of null is removed."""

    role: Role | None = None
    email: Email | None = None


class Person(View):
    """A person. One who is `invited` has yet to choose a password."""

    id: int
    name: str
    role: Role
    email: str | None
    state: Literal["invited", "active", "deactivated"]
    created_at: datetime
    link_expires_at: datetime | None
    deactivated_at: datetime | None


class InvitedPerson(Person):
    """A person with the link at which they choose a password. It is shown this once."""

    link: str


def invite(ctx: AppContext, invitation: Invitation, by: Actor) -> InvitedPerson:
    """Add a person."""
    row = PersonRow(**dict(invitation), folded_name=folded(invitation.name), created_at=ctx.now())
    with ctx.writing() as session:
        session.add(row)
        try:
            session.flush()
        except IntegrityError:
            message = "is another person's; add something that tells the two apart"
            raise ConflictError(message, "name") from None
        log.info("%s invited %s, with the role %s", by.label, row.name, row.role)
        return _with_new_link(ctx, row)


def reset(ctx: AppContext, person_id: int, by: Actor) -> InvitedPerson:
    """End a person's password and sessions, and make a new link. This also reactivates them."""
    with ctx.writing() as session:
        row = person_row(session, person_id, lock=True)
        _set_password(session, row, None)
        row.deactivated_at = None
        log.info("%s reset %s", by.label, row.name)
        return _with_new_link(ctx, row)


def deactivate(ctx: AppContext, person_id: int, by: Actor) -> Person:
    """Sign a person out, keep them out, and stop their alerts. What they did stays on record."""
    with ctx.writing() as session:
        row = person_row(session, person_id, lock=True)
        if as_caller(row).id == by.id:
            raise ConflictError("you cannot deactivate yourself; ask another admin")
        _set_password(session, row, None)
        row.deactivated_at = row.deactivated_at or ctx.now()
        for subscription in subscriptions_of(session, row.id):
            retire(session, subscription, ctx.now())
        log.info("%s deactivated %s", by.label, row.name)
        return _person(row)


def change(ctx: AppContext, person_id: int, wanted: PersonChange, by: Actor) -> Person:
    """Change a person's role or address. Their alerts move with the address."""
    with ctx.writing() as session:
        row = person_row(session, person_id, lock=True)
        if wanted.role not in (None, row.role):
            if as_caller(row).id == by.id:
                raise ConflictError("cannot be changed by yourself; ask another admin", "role")
            row.role = str(wanted.role)
            log.info("%s gave %s the role %s", by.label, row.name, row.role)
        if "email" in wanted.model_fields_set:
            row.email = wanted.email
            for subscription in subscriptions_of(session, row.id):
                if row.email is None:
                    retire(session, subscription, ctx.now())
                else:
                    subscription.url = subscription.shown_url = row.email
        return _person(row)


def get(ctx: AppContext, person_id: int) -> Person:
    """One person."""
    with ctx.reading() as session:
        return _person(person_row(session, person_id))


def named(ctx: AppContext, name: str) -> Person:
    """The person of this name, in any case of letters."""
    with ctx.reading() as session:
        if (row := _named(session, name)) is None:
            raise NotFoundError(f"nobody is called {name!r}")
        return _person(row)


def listed(ctx: AppContext, window: Window) -> Page[Person]:
    """Everyone, the deactivated too."""
    with ctx.reading() as session:
        rows = session.scalars(window.of(select(PersonRow), PersonRow.id))
        return window.page([_person(row) for row in rows])


def any_active(ctx: AppContext, role: Role | None = None) -> bool:
    """Whether anyone has a password; with `role`, anyone of just that role."""
    query = select(PersonRow.id).where(PersonRow.password_hash.is_not(None)).limit(1)
    with ctx.reading() as session:
        return bool(session.scalar(query.where(PersonRow.role == role) if role else query))


def invited_by(ctx: AppContext, secret: str) -> Person:
    """Whose link this is. Looking does not use it up, as mail scanners open links too."""
    with ctx.reading() as session:
        return _person(_invited(ctx, session, secret))


def accept(ctx: AppContext, secret: str, password: str) -> Person:
    """Use up a link to set its person's password."""
    hashed = passwords.hashed(password, invited_by(ctx, secret).name)
    with ctx.writing() as session:
        row = _invited(ctx, session, secret, lock=True)
        _set_password(session, row, hashed)
        return _person(row)


def change_password(ctx: AppContext, name: str, present: str, new: str) -> None:
    """Replace a password, and sign its person out everywhere."""
    hashed = passwords.hashed(new, name)
    checked = authenticate(ctx, name, present, "present")
    with ctx.writing() as session:
        _set_password(session, still_valid(session, checked), hashed)


def authenticate(ctx: AppContext, name: str, password: str, field: str = "password") -> PersonRow:
    """The person with this name and password. A refusal does not say which was wrong."""
    passwords.count_try(ctx, folded(name))
    with ctx.reading() as session:
        row = _named(session, name)
    if not passwords.matches(password, row.password_hash if row else None) or row is None:
        log.warning("a wrong password was given for %s", row.name if row else "an unknown name")
        raise InputError("is not the password of anyone with this name", field)
    with ctx.writing() as session:
        passwords.forgive(session, row.folded_name)
    return row


def still_valid(session: Session, checked: PersonRow) -> PersonRow:
    """The row of a person just authenticated, locked, unless an admin has come in between."""
    row = person_row(session, checked.id, lock=True)
    if (row.password_hash, row.role) != (checked.password_hash, checked.role):
        raise ConflictError("this account has just been changed; sign in again")
    return row


def holder(session: Session, person_id: int) -> Caller | None:
    """The person as a caller, while they are active."""
    row = session.get(PersonRow, person_id)
    return as_caller(row) if row and row.deactivated_at is None else None


def person_row(session: Session, person_id: int, lock: bool = False) -> PersonRow:
    """A person's row."""
    if (row := session.get(PersonRow, person_id, with_for_update=lock or None)) is None:
        raise NotFoundError(f"there is no person {person_id}")
    return row


def subscriptions_of(session: Session, person_id: int) -> list[SubscriptionRow]:
    """A subscription for each campaign that the person follows."""
    theirs = SubscriptionRow.person_id == person_id, SubscriptionRow.removed_at.is_(None)
    return list(session.scalars(select(SubscriptionRow).where(*theirs).order_by("id")))


def _named(session: Session, name: str) -> PersonRow | None:
    if not (key := folded(name)).isprintable():
        return None
    return session.scalar(select(PersonRow).where(PersonRow.folded_name == key))


def _invited(ctx: AppContext, session: Session, secret: str, lock: bool = False) -> PersonRow:
    valid = PersonRow.link_digest == digest(secret), PersonRow.link_expires_at > ctx.now()
    query = select(PersonRow).where(*valid)
    if (row := session.scalar(query.with_for_update() if lock else query)) is None:
        raise NotFoundError("this link has been used, or is out of date; ask an admin for another")
    return row


def _with_new_link(ctx: AppContext, row: PersonRow) -> InvitedPerson:
    secret = secrets.token_urlsafe(32)
    row.link_digest, row.link_expires_at = digest(secret), ctx.now() + LINK_LIFETIME
    link = f"{ctx.settings.public_url}/welcome?token={secret}"
    return InvitedPerson(**dict(_person(row)), link=link)


def _set_password(session: Session, row: PersonRow, hashed: str | None) -> None:
    """Whatever let the person in before ends with the old password."""
    row.password_hash, row.link_digest, row.link_expires_at = hashed, None, None
    session.execute(delete(SessionRow).where(SessionRow.person_id == row.id))
    passwords.forgive(session, row.folded_name)


def as_caller(row: PersonRow) -> Caller:
    """The person as the logs and the guards know them."""
    return Caller(f"person:{row.id}", row.name, row.role, row.id)


def _person(row: PersonRow) -> Person:
    state = "deactivated" if row.deactivated_at else "active" if row.password_hash else "invited"
    columns = {name: getattr(row, name) for name in Person.model_fields if name != "state"}
    return Person.model_validate(columns | {"state": state})
