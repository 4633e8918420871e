"""Finding a text that is too long among many results, without parsing the others."""

from collections.abc import Iterable

from curtail.core.campaign.results import MOST_METADATA, Result
from curtail.core.documents import LONGEST_NAME, LONGEST_TEXT

_LONGEST = {"note": LONGEST_TEXT, "reason": LONGEST_TEXT, "metadata": MOST_METADATA}


def require_short_texts(numbered: Iterable[tuple[int, object]]) -> None:
    """Parse out of turn the results with a field that seems too long."""
    for index, given in numbered:
        for name, value in given.items() if isinstance(given, dict) else ():
            longest = _LONGEST.get(name, LONGEST_NAME)
            if isinstance(value, (str, dict)) and len(str(value)) > longest:
                Result.parse(given, f"results[{index}]")
