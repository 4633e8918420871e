"""Limits on what one caller can ask of the service, all well above real use."""

import json
import re
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError

LARGEST_BODY = 64 * 2**20
DEEPEST_JSON = 32
MOST_JSON_CONTAINERS = 2_000_000  # an empty object takes 3 bytes to send and 70 to hold
BURST_SECONDS = 10
PASSWORDS_A_SECOND = 3  # from one address, under any names
MOST_WAITING, MOST_WAITING_OF_ONE = 32, 16  # requests that wait for a simulation

_MOST_CALLERS = 10_000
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


def parse_json(data: bytes) -> object:
    """JSON that is within the limits, says nothing twice, and can be stored."""
    containers = data.count(b"{") + data.count(b"[")
    if containers > MOST_JSON_CONTAINERS:
        raise TooLargeError(f"the JSON has over {MOST_JSON_CONTAINERS:,} objects; split it")
    too_deep = InputError(f"the JSON is nested more than {DEEPEST_JSON} deep; flatten it")
    try:
        text = data.decode(json.detect_encoding(data))
        value = json.loads(text, object_pairs_hook=_object)
        if _SURROGATE.search(text):
            json.dumps(value, ensure_ascii=False).encode()
    except RecursionError:
        raise too_deep from None
    except UnicodeError:
        raise InputError("the JSON holds text that is not Unicode; send it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None
    if containers > DEEPEST_JSON and _deeper_than(value, DEEPEST_JSON):
        raise too_deep
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError("is given twice in one object; give it once", ascii(name[:100])[1:-1])
    return found


def _deeper_than(value: object, depth: int) -> bool:
    level: list[Any] = [value] if isinstance(value, dict | list) else []
    for _ in range(depth):
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in members for item in items if isinstance(item, (dict, list))]
    return bool(level)
