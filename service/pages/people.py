"""People: the admin's list of them, and each one's own account."""

from flask import abort, request
from flask.typing import ResponseReturnValue

from curtail.service import campaigns
from curtail.service.accounts import people, sessions
from curtail.service.alerts import following, mail
from curtail.service.api.routes import caller, ctx, throttle_passwords
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.sign_in import new_password, with_cookie
from curtail.service.pages.site import go, page, posted, show, window


@page("/settings/people", "admin", "GET POST")
def list_people() -> ResponseReturnValue:
    """List people and invite one. A link is in the answer to the form, and nowhere else."""
    form = Form(request.form or {"role": "submit"})
    if posted():
        with form.trying():
            wanted = stated({name: form.text(name) for name in people.Invitation.model_fields})
            return _person_page(people.invite(ctx(), people.Invitation.parse(wanted), caller()))
    return show("people", form=form, people=people.listed(ctx(), window()))


@page("/settings/people/<id:person_id>", "admin", "GET POST")
def person(person_id: int) -> ResponseReturnValue:
    """One person: change, reset or deactivate them."""
    if not posted():
        return _person_page(people.get(ctx(), person_id))
    match request.form.get("act"):
        case "reset":
            return _person_page(people.reset(ctx(), person_id, caller()))
        case "deactivate":
            people.deactivate(ctx(), person_id, caller())
            return go("list_people")
    form = Form(request.form)
    with form.trying():
        wanted = {"role": form.text("role"), "email": form.text("email")}
        people.change(ctx(), person_id, people.PersonChange.parse(wanted), caller())
        return go("list_people")
    return _person_page(people.get(ctx(), person_id), form)


@page("/account", "read", "GET POST")
def account() -> ResponseReturnValue:
    """A person's own address, password and followed campaigns."""
    me = _me()
    address, password = Form({"email": me.email or ""}), Form()
    if posted() and "present" in request.form:
        password = Form(request.form)
        with password.trying():
            throttle_passwords()
            new = new_password(password)
            people.change_password(ctx(), me.name, password.text("present") or "", new)
            return with_cookie(go("account", saved=1), sessions.begin_as(ctx(), me.name, new))
    elif posted():
        address = Form(request.form)
        with address.trying():
            wanted = people.PersonChange.parse({"email": address.text("email")})
            people.change(ctx(), me.id, wanted, caller())
            return go("account", saved=1)
    return show(
        "account",
        422 if address.faults or password.faults else 200,
        me=me,
        address=address,
        password=password,
        followed=following.followed(ctx(), me.id),
    )


@page("/campaigns/<id:campaign_id>/follow", "read", "GET POST")
def follow(campaign_id: int) -> ResponseReturnValue:
    """Get a campaign's alerts at one's own address, or stop getting them."""
    me, found = _me(), campaigns.get(ctx(), campaign_id)
    form = Form(request.form or {"email": me.email or ""})
    if form.text("act") == "stop":
        following.unfollow(ctx(), me.id, campaign_id)
        return go("campaign", campaign_id=campaign_id)
    if posted():
        with form.trying():
            if address := form.text("email"):
                people.change(ctx(), me.id, people.PersonChange.parse({"email": address}), caller())
            following.follow(ctx(), me.id, campaign_id)
            return go("campaign", campaign_id=campaign_id)
    follows = campaign_id in following.followed(ctx(), me.id)
    return show("follow", campaign=found, form=form, follows=follows, server=mail.get(ctx()))


def _me() -> people.Person:
    if (person_id := caller().person_id) is None:
        abort(409, "This is for people, and you signed in with a token. An admin can invite you.")
    return people.get(ctx(), person_id)


def _person_page(found: people.Person, form: Form | None = None) -> ResponseReturnValue:
    form = form or Form({"role": found.role, "email": found.email or ""})
    return show("person", person=found, form=form)
