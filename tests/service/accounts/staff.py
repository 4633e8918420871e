"""People who have taken up their invitations."""

from curtail.service.accounts import people
from curtail.service.accounts.actors import COMMAND_LINE

PASSWORD = "salt spray at dawn"


def enrol(ctx, name, role, email=None):
    invited = people.invite(ctx, people.Invitation(name=name, role=role, email=email), COMMAND_LINE)
    return people.accept(ctx, invited.link.partition("token=")[2], PASSWORD)
