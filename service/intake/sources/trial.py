"""The trial run of a source: what its first poll would find and store. Nothing is stored."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from curtail.core.errors import InputError
from curtail.service.context import AppContext
from curtail.service.intake import imports, mappings, sources
from curtail.service.intake.files import File
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.routing import Submission
from curtail.service.intake.sources import folder, senaite
from curtail.service.intake.sources.jsonapi import Site
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.outbound import SendError
from curtail.service.views import View

_ROWS_SHOWN = 20


class TrialRun(View):
    """What a source would do. It is `ready` if it has no `problems`, which would fail its polls.

    `found` counts the analyses or the files, and `preview` shows how the first are read.
    """

    ready: bool
    found: int
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    preview: imports.Preview | None


@dataclass
class _Findings:
    """What a trial has found so far."""

    submission: Submission | None = None
    found: int = 0
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def run(ctx: AppContext, request: SourceRequest, source_id: int | None = None) -> TrialRun:
    """Try these settings. For the source that they are to replace, its password may be left out."""
    password = sources.vetted_password(ctx, request, source_id)
    findings = _Findings(warnings=request.warnings)
    try:
        if request.type == "folder":
            _try_folder(Path(request.place), findings)
        else:
            _try_senaite(request, password or "", findings)
    except SendError as error:
        findings.problems.append(_sentence(str(error)))
    except OSError as error:
        findings.problems.append(
            f"Cannot use {str(error.filename or request.place)!a}: {error.strerror}. The trial "
            "runs on the server; if only the workers see this folder, add the source all the same."
        )
    preview = _preview(ctx, request, findings)
    return TrialRun(
        ready=not findings.problems,
        found=findings.found,
        problems=tuple(findings.problems),
        warnings=tuple(findings.warnings),
        notes=tuple(findings.notes),
        preview=preview,
    )


def _try_folder(place: Path, findings: _Findings) -> None:
    with os.scandir(place) as entries:
        files = sorted((e.stat().st_mtime_ns, e.name) for e in entries if folder.is_results(e))
    findings.found = len(files)
    if not os.access(place, os.W_OK):
        findings.problems.append("Curtail may not write to the folder, to move the files it takes.")
    if not files:
        findings.warnings.append("The folder holds no file of results yet.")
        return
    with (place / files[0][1]).open("rb") as stream:
        findings.submission = File.of(stream, files[0][1])
    findings.notes.append(f"The oldest file is {findings.submission.origin['file']}.")


def _try_senaite(request: SourceRequest, password: str, findings: _Findings) -> None:
    site = Site(request.place, request.username or "", password)
    findings.submission = analyses = senaite.find(site, request).analyses
    findings.found = len(analyses.analyses)
    if not findings.found:
        findings.submission = None
        findings.warnings.append(senaite.NONE_FOUND)
    if request.write_back:
        findings.notes.append(senaite.try_write_back(site, request.write_back))


def _preview(
    ctx: AppContext, request: SourceRequest, findings: _Findings
) -> imports.Preview | None:
    if findings.submission is None:
        return None
    given = request.mapping
    mapping = given if isinstance(given, Mapping) else mappings.resolve(ctx, given)
    try:
        preview = imports.preview(
            ctx, findings.submission, mapping, request.campaign, most_rows=_ROWS_SHOWN
        )
    except InputError as error:
        findings.problems.append(_sentence(str(error)))
        return None
    faults = [*(question.fault for question in preview.questions), *preview.faults]
    findings.problems += [_sentence(str(fault)) for fault in faults[:_ROWS_SHOWN]]
    findings.notes += preview.notes
    return preview


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
