"""A campaign's history in words."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from curtail.core.campaign.plan import Plan
from curtail.core.wording import counted, of_group, quoted
from curtail.service.accounts.actors import label
from curtail.service.report.filing import DETAILS
from curtail.service.report.words import VERDICTS, plan_lines

if TYPE_CHECKING:
    from curtail.service.campaigns.history import Event


class HistoryLine(NamedTuple):
    """A line of the history: when, who, what and why."""

    at: datetime
    actor: str
    text: str
    reason: str | None


def history_lines(events: Iterable["Event"]) -> Iterator[HistoryLine]:
    """The events, oldest first. A change of plan is told against the plan before it."""
    before: dict[str, str] = {}
    for event in events:
        text = _text(event)
        if "plan" in event.details:
            plan = Plan.parse(event.details["plan"])
            methods = ", ".join(plan.methods or ())
            after = {"Name": plan.name or "", "Unit": plan.unit or "", "Analyses": methods}
            after |= dict(plan_lines(plan))
            text += "".join(
                f". {line}: was “{before.get(line, '')}”, now “{after.get(line, '')}”"
                for line in before | after
                if before and before.get(line) != after.get(line)
            ).replace("“”", "not stated")
            before = after
        yield HistoryLine(
            event.at, label(event.actor, event.actor_id), text, event.details.get("reason")
        )


def _text(event: "Event") -> str:
    details = event.details
    whose = f"specimen {details['specimen']}" if details.get("specimen") else "a result"
    whose += of_group(details.get("group"))
    was = "; ".join(details.get("was", ()))
    match event.type:
        case "result.corrected" | "result.voided" if details.get("now"):
            return f"Corrected {whose}: was {was}, now {details['now']}"
        case "result.voided":
            return f"Struck out {whose}: {was}"
        case "specimen.overruled":
            return f"Overruled the readings of {whose}: {details['now']}"
        case "specimen.failed" | "specimen.cleared":
            return str(details["message"]).removesuffix(".")
        case "decision.stop":
            return f"Reached the verdict “{VERDICTS[details['decision']['verdict']]}”"
        case "decision.retracted":
            return f"Retracted the verdict “{VERDICTS[details['retracted']]}”"
        case "group.decided":
            verdict = VERDICTS[details["decision"]["verdict"]]
            return f"Reached the verdict “{verdict}” for {quoted(details['group'])}"
        case "group.retracted":
            verdict = VERDICTS[details["retracted"]]
            return f"Retracted the verdict “{verdict}” of {quoted(details['group'])}"
        case "campaign.amended":
            return "Amended the plan after results had come in"
        case "campaign.edited":
            return "Edited the plan"
        case "results.added":
            return f"Added {counted(details.get('count', 0), 'result')}"
        case "campaign.described":
            stated = (f"{label}: “{details[n]}”" for n, label in DETAILS.items() if n in details)
            return ". ".join(["Set the details for the report", *stated])
        case "campaign.signed":
            return f"Signed revision {event.revision} as {details.get('meaning')}"
        case "attachment.added":
            return f"Attached {details.get('filename')}"
        case "attachment.withdrawn":
            return f"Withdrew the attachment {details.get('filename')}"
    return f"{event.type.partition('.')[2].capitalize()} the campaign"
