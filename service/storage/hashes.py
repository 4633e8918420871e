"""How a campaign's record is hashed. Signed reports print these hashes, so none of it may change.

A line's digest is the SHA-256 of its columns, as a JSON list. A link vouches for some lines of one
log, and its hash covers their digests and the hash of the link before it.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

DIGEST_BYTES = 32
LINES_IN_A_LINK = 5000  # which also bounds the memory that a large file takes


class Log(NamedTuple):
    """A chained table: the column that tells a campaign's lines apart, and those that count."""

    key: str
    columns: tuple[str, ...]


_WHO = "actor", "actor_id"
_FILE = "filename", "media_type", "size", "sha256", "data"
LOGS = {
    "results": Log("position", ("revision", "result", "replaces", "origin", "received_at", *_WHO)),
    "events": Log("id", ("revision", "type", "details", "at", *_WHO)),
    "evaluations": Log("revision", ("version", "calibration", "evaluation", "created_at")),
    "signatures": Log(
        "id",
        ("revision", "event_id", "link", "meaning", "remark", "own_results", "report", "at", *_WHO),
    ),
    "attachments": Log("id", (*_FILE, "specimen", "caption", "in_report", "preview", "at", *_WHO)),
}


def digest(values: Iterable[object]) -> bytes:
    """The digest of a line, which is the same before it is stored and after it is read back."""
    return hashlib.sha256(_encode(list(values)).encode()).digest()


def link_hash(before: str, campaign_id: int, log: str, keys: Sequence[int], digests: bytes) -> str:
    """The hash of a link. `before` is that of the previous link, and empty for the first."""
    return hashlib.sha256(_encode([before, campaign_id, log, keys]).encode() + digests).hexdigest()


def _as_text(value: datetime | bytes) -> str:
    return _instant(value) if isinstance(value, datetime) else hashlib.sha256(value).hexdigest()


@lru_cache(1)  # the lines of a batch share their time
def _instant(at: datetime) -> str:
    return (at.astimezone(UTC) if at.tzinfo else at.replace(tzinfo=UTC)).isoformat()


_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False, default=_as_text).encode
