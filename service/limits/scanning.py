"""Seeing that JSON is past the limits from its marks: the brackets and commas outside its strings.

Parsing it would take seconds, and a gigabyte.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from curtail.core.arrays import Ints
from curtail.core.campaign.results import MOST_METADATA, Result
from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError
from curtail.service.limits import (
    DEEPEST_JSON,
    MOST_IN_A_BATCH,
    MOST_JSON_ITEMS,
    TOO_DEEP,
    TOO_LONG_A_BATCH,
)
from curtail.service.limits.texts import require_short_texts

_SCANNED = 2**17  # bytes at a time
_TRIED = 20  # of the longest results
_MOST_MARKS = MOST_METADATA + 100  # in one result, where each takes a byte
_IS_MARK = bytes(code in b'"[]{},' for code in range(256))
_STEP = bytes(((code in b"[{") - (code in b"]}")) % 256 for code in range(256))
_FIRST_FIELD = re.compile(rb'\s*\{\s*"([a-z]+)"')
_OBSERVATION = re.compile(rb'"resourceType"\s*:\s*"Observation"')


class _Marks(NamedTuple):
    """The place of each mark, its character, and the depth of what follows it."""

    places: Ints
    codes: NDArray[np.uint8]
    depths: NDArray[np.int32]

    def part(self, chosen: slice) -> "_Marks":
        return _Marks(self.places[chosen], self.codes[chosen], self.depths[chosen])


def require_small(data: bytes, batch_depth: int) -> None:
    """Refuse UTF-8 JSON that is too deep, or whose results are too many or too large."""
    marks = _marks(data)
    field = first[1].decode() if (first := _FIRST_FIELD.match(data)) else None
    if batch_depth == 2:
        _require_a_small_batch(data, marks, 2, InputError(TOO_LONG_A_BATCH, "results"))
    elif batch_depth and b'"resourceType"' in data:
        if any(islice(_OBSERVATION.finditer(data), MOST_IN_A_BATCH, None)):
            raise TooLargeError(TOO_LONG_A_BATCH)
    elif batch_depth and field in Result.model_fields:
        _require_a_small_result(marks)
    elif batch_depth:
        depth = 2 if field in ("plan", "results") else 1
        _require_a_small_batch(data, marks, depth, TooLargeError(TOO_LONG_A_BATCH))
    for _ in marks:  # the rest may be too deep
        pass


def _require_a_small_result(marks: Iterator[_Marks]) -> None:
    count = 0
    for some in marks:
        if (count := count + len(some.places)) > _MOST_MARKS:
            raise _crowded(0)


def _require_a_small_batch(
    data: bytes, marks: Iterator[_Marks], depth: int, too_many: InputError
) -> None:
    cuts: list[int] = []  # the places of the marks before, between and after the results
    since = 0  # marks after the last cut
    for places, codes, depths in _of_the_first_list(marks, depth):
        is_cut = (depths < depth) | ((depths == depth) & (codes == ord(",")))
        is_cut[0] |= not cuts
        at = np.flatnonzero(is_cut)
        counts = np.diff(at, prepend=-since - 1, append=len(places)) - 1
        if counts.max() > _MOST_MARKS:
            raise _crowded(len(cuts) - 1 + int(np.argmax(counts > _MOST_MARKS)))
        since = int(counts[-1])
        cuts += places[at].tolist()
        if len(cuts) - 1 > MOST_IN_A_BATCH:
            raise too_many
    for index in sorted(np.argsort(np.diff(cuts))[-_TRIED:].tolist()):
        with suppress(json.JSONDecodeError):  # the whole parse will name its place
            require_short_texts([(index, json.loads(data[cuts[index] + 1 : cuts[index + 1]]))])


def _crowded(index: int) -> InputError:
    message = f"holds too many values; its metadata may be at most {MOST_METADATA:,} bytes of JSON"
    return InputError(message, f"results[{index}]")


def _of_the_first_list(marks: Iterator[_Marks], depth: int) -> Iterator[_Marks]:
    """From the opening bracket of the first list at this depth to its closing one."""
    opened = False
    for some in marks:
        opens = opened | ((some.codes == ord("[")) & (some.depths == depth))
        if opened := bool(opens.any()):
            inside = some.part(slice(opens.argmax(), None))
            if (closes := inside.depths < depth).any():
                yield inside.part(slice(closes.argmax() + 1))
                return
            yield inside


def _marks(data: bytes) -> Iterator[_Marks]:
    if b"\\" in data:
        data = data.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    quoted, depth, flat = False, 0, 0
    for start in range(0, len(data), _SCANNED):
        some = data[start : start + _SCANNED]
        places = np.flatnonzero(np.frombuffer(some.translate(_IS_MARK), np.bool_))
        codes = np.frombuffer(some, np.uint8)[places]
        quotes = codes == ord('"')
        outside = ~((np.logical_xor.accumulate(quotes) ^ quoted) | quotes)
        quoted ^= bool(np.count_nonzero(quotes) % 2)
        if not outside.any():
            continue
        places, codes = places[outside], codes[outside]
        steps = np.frombuffer(codes.tobytes().translate(_STEP), np.int8)
        depths = depth + np.cumsum(steps, dtype=np.int32)
        if depths.max() > DEEPEST_JSON:
            raise InputError(TOO_DEEP)
        if (flat := 0 if steps.any() else flat + len(steps)) > MOST_JSON_ITEMS:
            raise TooLargeError(f"a list in the JSON has over {MOST_JSON_ITEMS:,} items; split it")
        depth = depths[-1]
        yield _Marks(start + places, codes, depths)
