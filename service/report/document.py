"""One self-contained HTML page that a lab can print and file."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from curtail.core import wording
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.models.distributions import FAMILIES
from curtail.core.sequential.rules import calibrate, rule_for
from curtail.core.version import VERSION
from curtail.service.accounts.actors import label
from curtail.service.report import analyses, groups, words
from curtail.service.report.filing import MEANINGS, Filing, particulars
from curtail.service.report.kinds import campaign_plots

if TYPE_CHECKING:
    from curtail.service.campaigns.history import Event

MOST_LISTED = 2_000
"""Results in a report's table."""

# Signed reports are stored with these in them. No user's text can be one, since that is escaped.
_HASH_SLOT, _SUPERSEDED_SLOT = "<!--last hash-->", "<!--superseded-->"


def render(
    plan: Plan,
    results: Sequence[Result],
    evaluation: Evaluation,
    filing: Filing | None = None,
) -> str:
    """The report of these results in force, and of their evaluation."""
    calibration = filing.calibration if filing else calibrate(plan)
    printed_at = filing.printed_at if filing else datetime.now(UTC)
    style = _style() + _margins(plan, filing, printed_at)
    template = environment().get_template("report.html")
    return template.render(
        plan=plan,
        results=results,
        most_listed=MOST_LISTED,
        evaluation=evaluation,
        plots=campaign_plots(plan, results, evaluation, calibration),
        calibration=calibration,
        promise=rule_for(plan, calibration).promise(),
        filing=filing,
        version=filing.version if filing else VERSION,
        printed_at=printed_at,
        plan_json=json.dumps(plan.to_dict(), ensure_ascii=False),
        style=Markup(style),
        policy=_policy(style),
    )


def as_filed(signed: str, last_hash: str, reopening: "Event | None") -> str:
    """A signed report, with the two things that could not be known while it was written."""
    filed: Any = environment().get_template("filed.html").module
    mark = str(filed.superseded(reopening)) if reopening else ""
    if reopening:  # browsers that print no margins of ours print the title
        signed = signed.replace("<title>", "<title>Superseded · ", 1)
    return signed.replace(_HASH_SLOT, escape(last_hash)).replace(_SUPERSEDED_SLOT, mark)


def policy_of(report: str) -> str:
    """The content security policy that a report states, for the header that it is served with."""
    stated = re.search(r'http-equiv="Content-Security-Policy" content="(.*?)"', report)
    return html.unescape(stated[1]) if stated else "default-src 'none'"


def _policy(style: str) -> str:
    """The report's own style sheet and pictures, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'"


def _margins(plan: Plan, filing: Filing | None, printed_at: datetime) -> str:
    """The rules that print the report's identity on every page."""
    head = filing and filing.lab, plan.name or plan.test.title, plan.reference
    foot = f"Test report of {words.instant(printed_at)}"
    if filing:
        state = "signed" if filing.signatures else "not signed"
        foot += f" · campaign {filing.campaign_id}, revision {filing.revision} · {state}"
    texts = {"top-left": " · ".join(_shortened(part) for part in head if part), "bottom-left": foot}
    boxes = (f'@{box} {{ content: "{_css_text(text)}"; }}' for box, text in texts.items())
    return f"@page {{ {' '.join(boxes)} }}\n"


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:59]}…"


def _css_text(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 ,.:-]", lambda sign: f"\\{ord(sign[0]):06x} ", text)


def _embedded(data: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


@cache
def environment() -> Environment:
    """Templates that escape all that they are given."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(words=words, wording=wording, analyses=analyses, FAMILIES=FAMILIES)
    templates.globals.update(groups=groups, label=label, particulars=particulars, MEANINGS=MEANINGS)
    templates.globals.update(HASH_SLOT=Markup(_HASH_SLOT), SUPERSEDED_SLOT=Markup(_SUPERSEDED_SLOT))
    templates.filters["embedded"] = _embedded
    return templates


@cache
def _style() -> str:
    sheets = (files(__package__) / name for name in ("look.css", "print.css"))
    return "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
