"""Limits on what one caller can ask of the service, all well above real use."""

import json
import re
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from curtail.core.arrays import Ints
from curtail.core.documents import nesting_levels
from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError

LARGEST_BODY = 64 * 2**20
MOST_IN_A_BATCH = 200_000
DEEPEST_JSON = 32
MOST_JSON_CONTAINERS = 2_000_000  # an empty object takes 3 bytes to send and 70 to hold
BURST_SECONDS = 10
PASSWORDS_A_SECOND = 3  # from one address, under any names
MOST_WAITING, MOST_WAITING_OF_ONE = 32, 16  # requests that wait for a simulation
TOO_LONG_A_BATCH = f"a batch holds at most {MOST_IN_A_BATCH:,} results; split it"

_TOO_DEEP = f"the JSON is nested more than {DEEPEST_JSON} deep; flatten it"
_MOST_CALLERS = 10_000
_SCANNED = 2**20  # bytes at a time
_OTHER_FIELDS = 100  # of a plan, whose commas lie as deep as those of the results beside it
_NO_MARKS = bytes(set(range(256)) - set(b'"[]{},'))
_WRAPPED = re.compile(rb'\s*\{\s*"(?:plan|results)"')
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


class RateLimit:
    """A token bucket for each caller, kept as the time at which it will be full again."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._cost, self._clock = 1 / per_second, clock
        self._full_at: dict[str, float] = {}
        self._lock = threading.Lock()

    def wait(self, caller: str) -> float:
        """Count a request and return zero; or return the seconds until one would be taken."""
        with self._lock:
            now = self._clock()
            if len(self._full_at) > _MOST_CALLERS:
                self._full_at = {key: at for key, at in self._full_at.items() if at > now}
            full_at = max(self._full_at.get(caller, now), now)
            if full_at - now > BURST_SECONDS:
                return full_at - now - BURST_SECONDS
            self._full_at[caller] = full_at + self._cost
            return 0


def parse_json(data: bytes, batch_depth: int = 0) -> object:
    """JSON that is within the limits, says nothing twice, and can be stored.

    `batch_depth` says where a batch of results lies: at 2 it is a field, and at 1 it is the whole
    or else the field `results`.
    """
    containers = data.count(b"{") + data.count(b"[")
    if containers > MOST_JSON_CONTAINERS:
        raise TooLargeError(f"the JSON has over {MOST_JSON_CONTAINERS:,} objects; split it")
    try:
        text = data.decode(encoding := json.detect_encoding(data))
        if len(data) > _SCANNED:
            _require_small(data if encoding.startswith("utf-8") else text.encode(), batch_depth)
        value = json.loads(text, object_pairs_hook=_object)
        if "\\" in text and _SURROGATE.search(text):
            json.dumps(value, ensure_ascii=False).encode()
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except UnicodeError:
        raise InputError("the JSON holds text that is not Unicode; send it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None
    if containers > DEEPEST_JSON and _deeper_than(value, DEEPEST_JSON):
        raise InputError(_TOO_DEEP)
    return value


def _require_small(data: bytes, batch_depth: int) -> None:
    depth = 2 if batch_depth and _WRAPPED.match(data) else batch_depth
    items = 1
    for depths in _depths_of_commas(data):
        items += int(np.count_nonzero(depths == depth))
        if depths.max(initial=0) > DEEPEST_JSON:
            raise InputError(_TOO_DEEP)
        if depth and items > MOST_IN_A_BATCH + _OTHER_FIELDS * (depth - 1):
            if batch_depth == 1:
                raise TooLargeError(TOO_LONG_A_BATCH)
            raise InputError(TOO_LONG_A_BATCH, "results")


def _depths_of_commas(data: bytes) -> Iterator[Ints]:
    """How deep each comma outside a string lies. Parsing would take seconds, and a gigabyte."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    quoted, depth = False, 0
    for start in range(0, len(data), _SCANNED):
        if not (marks := data[start : start + _SCANNED].translate(None, _NO_MARKS)):
            continue
        some = np.frombuffer(marks, np.uint8)
        inside = np.logical_xor.accumulate(some == ord('"')) ^ quoted
        steps = np.isin(some, list(b"[{")).astype(np.intp) - np.isin(some, list(b"]}"))
        depths = depth + np.cumsum(steps * ~inside)
        yield depths[(some == ord(",")) & ~inside]
        quoted, depth = inside[-1], depths[-1]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError("is given twice in one object; give it once", ascii(name[:100])[1:-1])
    return found


def _deeper_than(value: object, depth: int) -> bool:
    return any(islice(nesting_levels(value), depth, None))
