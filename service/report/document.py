"""One self-contained HTML page that a lab can print and file."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from curtail.core import wording
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.models.distributions import FAMILIES
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibrate, rule_for
from curtail.core.version import VERSION
from curtail.service.report import analyses, words
from curtail.service.report.events import HistoryLine
from curtail.service.report.kinds import campaign_plots

MOST_LISTED = 2_000
"""Results in a report's table."""


@dataclass(frozen=True)
class ReportHeader:
    """What a stored campaign adds to its report."""

    campaign_id: int
    revision: int
    closed_at: datetime | None
    version: str
    calibration: Calibration
    history: Sequence[HistoryLine]
    printed_at: datetime


def render(
    plan: Plan,
    results: Sequence[Result],
    evaluation: Evaluation,
    filing: ReportHeader | None = None,
) -> str:
    """The report of these results in force, and of their evaluation."""
    calibration = filing.calibration if filing else calibrate(plan)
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
        printed_at=filing.printed_at if filing else datetime.now(UTC),
        plan_json=json.dumps(plan.to_dict(), ensure_ascii=False),
        style=Markup(_style()),
        policy=policy(),
    )


def policy() -> str:
    """The report's content security policy: its own style sheet, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'"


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
    return templates


@cache
def _style() -> str:
    sheets = (files(__package__) / name for name in ("look.css", "print.css"))
    return "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
