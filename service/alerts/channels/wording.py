"""An alert in words that a technician can act on."""

import re
from dataclasses import dataclass
from typing import Literal

from curtail.core.wording import quoted
from curtail.service.alerts import TEST, Alert
from curtail.service.storage.tables.base import Json

Tone = Literal["info", "success", "warning", "failure"]

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "pass": ("it passed", "success"),
    "fail": ("it failed", "failure"),
    "precise": ("the estimate is precise enough", "success"),
    "complete": ("it is complete", "info"),
    "futile": ("it is given up, and was not shown to fail", "warning"),
    "inconclusive": ("it is inconclusive", "warning"),
}

# Chat services take "@everyone" and "<!channel>" in a campaign's name for orders.
_MENTION = re.compile(r"(?<!\w)@(?=\w)|<(?=[!@#]|\w+:)")


@dataclass(frozen=True)
class Message:
    """A subject line, and plain text: what happened, what to do, and where to look."""

    title: str
    body: str
    tone: Tone


def message_for(alert: Alert) -> Message:
    """Put an alert into words."""
    data = alert.data
    headline, happened, action, tone = _told(alert.type, data)
    campaign = data.get("campaign")
    about = campaign["name"] if campaign else "Curtail"
    if campaign and campaign["reference"]:
        about += f" ({campaign['reference']})"
    # A message may arrive hours late, so it says when it was true.
    raised = f"Raised on {alert.timestamp.astimezone():%Y-%m-%d at %H:%M %Z}."
    if slips := [warning["message"] for warning in data.get("warnings", ())]:
        headline, tone = f"{headline}, but a result looks implausible", "warning"
        happened = "\n\n".join([happened, *(f"Warning: {slip}" for slip in slips)])
        action = f"check that result first. Then {action}"
    paragraphs = [happened, f"What to do: {action}", f"{raised} {data.get('url', '')}".strip()]
    title = " ".join(f"{about}: {headline}".split())
    return Message(_inert(title), _inert("\n\n".join(paragraphs)), tone)


def _told(type: str, data: Json) -> tuple[str, str, str, Tone]:
    """The headline, what happened, what to do, and the tone."""
    decision = data.get("decision", {})
    if type == "decision.stop":
        outcome, tone = _VERDICTS[decision["verdict"]]
        action = "make sure that every result so far is entered, then end the test and close the "
        return f"the test can stop, {outcome}", decision["reason"], action + "campaign.", tone
    if type == "decision.retracted":
        old = data["retracted"]
        happened = (
            f'The verdict "{old}" no longer holds, after a correction, a late result or a change '
            f"of plan. {decision['reason']}"
        )
        action = "a new verdict follows" if decision["verdict"] else "keep the test running"
        action = f"{action}; tell whoever has acted on the old verdict."
        return f'the verdict "{old}" is withdrawn', happened, action, "warning"
    if type == "group.decided":
        name = quoted(data["group"])
        outcome, tone = _VERDICTS[decision["verdict"]]
        action = (
            f"make sure that every result so far is entered. Then {name} can leave the test; in a "
            "life test, record its intact specimens as withdrawn."
        )
        return f"{name} is decided, {outcome}", decision["reason"], action, tone
    if type == "group.retracted":
        old = f'verdict "{data["retracted"]}" of {quoted(data["group"])}'
        happened = (
            f"The {old} no longer holds, after a correction, a late result or a change of plan."
        )
        action = "tell whoever has acted on it; unless a new one follows, keep the group on test."
        return f"the {old} is withdrawn", happened, action, "warning"
    if type == "campaign.warning":
        action = "show this to the test's engineer before anyone relies on its verdict."
        return "a warning needs a look", data["warning"]["message"], action, "warning"
    if type == "check.due":
        action = "look at the specimens, enter any failures, then record a check."
        return "a check today could end the test", data["message"], action, "info"
    if type == "specimen.failed":
        action = "look at the specimen and its lead; if the readings mislead, overrule them."
        return (
            f"specimen {data['specimen']['specimen']} has failed",
            data["message"],
            action,
            "info",
        )
    if type == TEST:
        happened = f"{data['actor']} sent this to see whether alerts reach you. They do."
        return "a test message", happened, "nothing.", "info"
    happened = data.get("message", "A source of results keeps failing.")
    action = "have the source mended; until then its results do not reach their campaigns."
    return "results are not coming in", happened, action, "failure"


def _inert(text: str) -> str:
    return _MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)
