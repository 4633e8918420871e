"""Finding a source's analyses in SENAITE, and writing a verdict back.

SENAITE answers most mistakes with 200: it ignores an index or a field that it does not know, and
shows an empty list to a user who may see nothing. So each of those is looked for here.
"""

import difflib
import html
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass

from curtail.service.intake.formats.senaite import Analyses, Record, primary_of
from curtail.service.intake.sources.jsonapi import NotThereError, SignedOutError, Site
from curtail.service.intake.sources.settings import SourceRequest, WriteBack
from curtail.service.outbound import SendError

NONE_FOUND = "The query finds no analyses. Check its values, unless the samples are still to come."

_UIDS_AT_ONCE = 50
_UID = re.compile("[0-9a-f]{32}")
_NO_LAB_ROLES = {"Anonymous", "Authenticated", "Member"}
# senaite.jsonapi's own parameters, which are no indexes.
_PARAMETERS = (
    *("q", "path", "depth", "catalog"),
    *("recent_created", "recent_modified", "created_since", "modified_since"),
)
_PROBE = "Curtail: a trial of the write-back."


@dataclass(frozen=True)
class Found:
    """A source's analyses, and the uids of all the samples that have ever been in its batch."""

    analyses: Analyses
    followed: list[str]


def find(site: Site, settings: SourceRequest, followed: Collection[str] = ()) -> Found:
    """All that the settings ask for. The catalog cannot say which analyses have changed."""
    for _ in range(3):
        site.sign_in()
        try:
            try:
                found = _find(site, settings, followed)
            except _NotSeenError:
                _require_a_lab_role(site.user())
                raise
            user = site.user()
        except SignedOutError:
            continue
        if not found.analyses.analyses:
            _require_a_lab_role(user)
        return found
    raise SendError("SENAITE keeps ending the sign-in, or this user may not view analyses")


def write_back(site: Site, target: WriteBack, text: str) -> None:
    """Set the target's field, and make sure that SENAITE kept the text."""
    site.sign_in()
    try:
        updated = site.update(target.uid, target.field, text)
    except SignedOutError:
        cause = f"this user may not change {target.field}; give it a role such as LabClerk"
        raise _not_taken(cause, _DeniedError) from None
    except SendError as error:
        raise _not_taken(f"{error}; check the UID, and that the field is for text") from None
    if target.field not in updated:
        raise _no_such_field(target)
    if _plain(text) not in _plain(updated[target.field]):
        raise _not_taken(f"SENAITE did not keep the text in {target.field}; choose description")


def try_write_back(site: Site, target: WriteBack) -> str:
    """Write a text and put the old one back. Give a sentence on how that went, or raise."""
    try:
        record = site.get(target.uid)
    except NotThereError:
        raise _not_taken(f"SENAITE has no object with the UID {target.uid}") from None
    except SignedOutError:
        raise _not_taken(f"this user may not view the object {target.uid}") from None
    if target.field not in record:
        raise _no_such_field(target)
    before, name = record[target.field], f"{target.field} of {record.get('id')}"
    if target.field == "Remarks" or not isinstance(before, str | None):
        return f"The write-back was not tried, since a text in {name} could not be taken back."
    try:
        write_back(site, target, _PROBE)
    except _DeniedError:
        raise
    except SendError:  # a write that seems to fail may have changed the field all the same
        with suppress(SendError):
            _put_back(site, target, before or "", name)
        raise
    _put_back(site, target, before or "", name)
    return f"The write-back works: {name} took a text, and has its old one again."


class _NotSeenError(SendError):
    """Something is not there, or not for this user to see."""


class _DeniedError(SendError):
    """SENAITE refused a change, and so made none."""


def _put_back(site: Site, target: WriteBack, before: str, name: str) -> None:
    try:
        site.update(target.uid, target.field, before)
    except SendError as error:
        raise SendError(
            f"the trial's text may be left in {name}, since {error}; it held {before!r}"
        ) from None


def _find(site: Site, settings: SourceRequest, followed: Collection[str]) -> Found:
    query = dict(settings.query or {})
    batch = query.pop("getBatchUID", None)
    batch = settings.batch or batch
    _require_known_indexes(site, query)
    if batch:
        members = _members(site, _batch_uid(site, batch))
        wanted = [*dict.fromkeys([*members, *followed])]
    elif "getAncestorsUIDs" in query:
        # The index holds only samples, so a batch that is named there stands for its samples.
        given = query.pop("getAncestorsUIDs").split(",")
        members = {uid: each for one in given for uid, each in _members(site, one).items()}
        wanted = [*dict.fromkeys([*given, *members, *followed])]
    else:
        members, wanted = {}, None
    analyses = _analyses(site, query, wanted)
    samples = _samples(site, {str(each.get("parent_uid") or "") for each in analyses}, members)
    origin = {"source": settings.name, "site": settings.place}
    departed = set(followed) - members.keys()
    found = Analyses(analyses, origin, bool(settings.unverified), samples, departed)
    return Found(found, sorted({*members, *followed}))


def _require_known_indexes(site: Site, query: dict[str, str]) -> None:
    known = site.indexes(query.get("catalog", "senaite_catalog_analysis"))
    for index in query:
        if known and index not in (*known, *_PARAMETERS):
            near = difflib.get_close_matches(index, known, 1, 0.8)
            advice = f"did you mean {near[0]}?" if near else f"it has {', '.join(known)}"
            raise SendError(
                f"SENAITE's analysis catalog has no index {index}, and would ignore it and give "
                f"other analyses too; {advice}"
            )


def _batch_uid(site: Site, name: str) -> str:
    index, field = ("UID", "uid") if _UID.fullmatch(name) else ("getId", "id")
    for batch in site.search("Batch", {index: name}):
        if batch.get(field) == name:
            return str(batch.get("uid"))
    raise _NotSeenError(f"SENAITE has no batch {name} that this user may view; give its id or UID")


def _members(site: Site, batch_uid: str) -> dict[str, Record]:
    samples = site.search("AnalysisRequest", {"getBatchUID": batch_uid})
    return {str(s.get("uid")): s for s in samples if s.get("getBatchUID", batch_uid) == batch_uid}


def _analyses(site: Site, query: dict[str, str], samples: list[str] | None) -> list[Record]:
    whole = query | {"complete": "yes"}
    if samples is None:
        queries = [whole]
    else:
        queries = [{"getAncestorsUIDs": ",".join(some)} | whole for some in _in_parts(samples)]
    found = {str(each.get("uid")): each for one in queries for each in site.search("Analysis", one)}
    return list(found.values())


def _samples(site: Site, uids: set[str], known: dict[str, Record]) -> dict[str, Record]:
    """These samples, and those that they are partitions of."""
    samples = dict(known)
    while missing := sorted((uids | set(map(primary_of, samples.values()))) - {"", *samples}):
        before = len(samples)
        for some in _in_parts(missing):
            found = site.search("AnalysisRequest", {"UID": some})
            samples |= {str(each.get("uid")): each for each in found if each.get("uid") in some}
        if len(samples) == before:
            raise _NotSeenError(
                f"this user may not view the sample {missing[0]}, so an invalidated one would "
                "still count; give it a role such as LabClerk"
            )
    return samples


def _in_parts(uids: list[str]) -> Iterator[list[str]]:
    """Few enough at a time for one URL."""
    return (uids[at : at + _UIDS_AT_ONCE] for at in range(0, len(uids), _UIDS_AT_ONCE))


def _require_a_lab_role(user: Record) -> None:
    roles = user.get("roles")
    if isinstance(roles, list) and set(map(str, roles)) <= _NO_LAB_ROLES:
        raise SendError(
            f"the user {user.get('username')} has no lab role in SENAITE, and so finds nothing; "
            "give it one such as LabClerk"
        )


def _not_taken(cause: str, kind: type[SendError] = SendError) -> SendError:
    return kind(f"the write-back did not take: {cause}")


def _no_such_field(target: WriteBack) -> SendError:
    return _not_taken(f"the object has no field {target.field}; a batch has description")


def _plain(stored: object) -> str:
    """A field's words, whether it holds plain text, HTML, or a list of remarks."""
    if isinstance(stored, list | dict):
        return " ".join(map(_plain, stored.values() if isinstance(stored, dict) else stored))
    return " ".join(html.unescape(re.sub(r"</?\w+[^<>]*>", " ", str(stored))).split())
