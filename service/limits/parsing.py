"""Parsing JSON from outside."""

import json
import re
from collections import Counter
from itertools import islice
from typing import Any

from curtail.core.documents import nesting_levels
from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError
from curtail.service.limits import DEEPEST_JSON, MOST_JSON_CONTAINERS, MOST_JSON_FIELDS, TOO_DEEP
from curtail.service.limits.scanning import require_small
from curtail.service.limits.texts import require_short_texts

_QUICKLY_PARSED = 2**16  # bytes
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(data: bytes, batch_depth: int = 0) -> object:
    """JSON that is within the limits, says nothing twice, and can be stored.

    `batch_depth` says where a batch of results lies: at 2 it is a field, and at 1 it is the whole
    or else the field `results`.
    """
    containers, large = data.count(b"{") + data.count(b"["), len(data) > _QUICKLY_PARSED
    if containers > MOST_JSON_CONTAINERS:
        raise TooLargeError(f"the JSON has over {MOST_JSON_CONTAINERS:,} objects; split it")
    try:
        text = data.decode(encoding := json.detect_encoding(data))
        if large:
            require_small(data if encoding == "utf-8" else text.encode(), batch_depth)
        value = json.loads(text, object_pairs_hook=_object)
        if "\\" in text and _SURROGATE.search(text):
            json.dumps(value, ensure_ascii=False).encode()
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except UnicodeError:
        raise InputError("the JSON holds text that is not Unicode; send it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None
    if not large and containers > DEEPEST_JSON and _deeper_than(value, DEEPEST_JSON):
        raise InputError(TOO_DEEP)
    if large and batch_depth and isinstance(value, list) and '"resourceType"' not in text:
        require_short_texts(enumerate(value))
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MOST_JSON_FIELDS:
        raise TooLargeError(f"an object in the JSON has over {MOST_JSON_FIELDS:,} fields; split it")
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError("is given twice in one object; give it once", ascii(name[:100])[1:-1])
    return found


def _deeper_than(value: object, depth: int) -> bool:
    return any(islice(nesting_levels(value), depth, None))
