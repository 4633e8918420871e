"""Routes for people."""

from curtail.service.accounts import people
from curtail.service.accounts.people import Invitation, InvitedPerson, Person, PersonChange
from curtail.service.api.routes import Listing, Routes, caller, ctx, listing
from curtail.service.storage.paging import Window

route = Routes("People")


@route("POST", "/people", "admin", 201)
def invite_person(body: Invitation) -> InvitedPerson:
    """Invite a person. The link at which they choose a password is shown this once."""
    return people.invite(ctx(), body, caller())


@route("GET", "/people", "admin")
def list_people(query: Window) -> Listing[Person]:
    """List the people."""
    return listing(people.listed(ctx(), query))


@route("GET", "/people/<id:person_id>", "admin")
def get_person(person_id: int) -> Person:
    """Get a person."""
    return people.get(ctx(), person_id)


@route("PATCH", "/people/<id:person_id>", "admin")
def change_person(person_id: int, body: PersonChange) -> Person:
    """Change a person's role or e-mail address."""
    return people.change(ctx(), person_id, body, caller())


@route("POST", "/people/<id:person_id>/reset", "admin")
def reset_person(person_id: int) -> InvitedPerson:
    """End a person's password, and get a new link. This also brings back one who is deactivated."""
    return people.reset(ctx(), person_id, caller())


@route("DELETE", "/people/<id:person_id>", "admin")
def deactivate_person(person_id: int) -> Person:
    """Deactivate a person, who is signed out at once."""
    return people.deactivate(ctx(), person_id, caller())
