"""Limits on what one caller can ask of the service, all well above real use."""

import threading
import time
from collections.abc import Callable

LARGEST_BODY = 64 * 2**20
MOST_IN_A_BATCH = 200_000
DEEPEST_JSON = 32
MOST_JSON_CONTAINERS = 2_000_000  # an empty object takes 3 bytes to send and 70 to hold
MOST_JSON_ITEMS, MOST_JSON_FIELDS = 2_000_000, 100_000  # in one list; in one object
BURST_SECONDS = 10
PASSWORDS_A_SECOND = 3  # from one address, under any names
MOST_WAITING, MOST_WAITING_OF_ONE = 32, 16  # requests that wait for a simulation
TOO_LONG_A_BATCH = f"a batch holds at most {MOST_IN_A_BATCH:,} results; split it"
TOO_DEEP = f"the JSON is nested more than {DEEPEST_JSON} deep; flatten it"

_MOST_CALLERS = 10_000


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
