"""From bytes to text, and from text to JSON."""

import codecs
import re
from itertools import islice
from typing import Any

from curtail.service.errors import TooLargeError
from curtail.service.intake.mapping import AmbiguityError, ask, refuse
from curtail.service.limits import MOST_IN_A_BATCH, TOO_LONG_A_BATCH
from curtail.service.limits.parsing import parse_json

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac-roman": "old Macintosh",
}
_ASCII = bytes(range(128))
# Western text has its accents one or two at a time, and has no use for these six bytes.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f](?:(?<=[\udc81\udc83\udc8d\udc8f\udc90\udc9d])"
    "|(?:(?<=[\udc80-\udcff])|(?=[\udc80-\udcff]))[^\0-\x7f]{2})"
)
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])|^```\s*\Z", re.MULTILINE)
_JSON = re.compile(r'\s*(/[/*]|\{\s*["}\'/]|\[\s*[\[\]{/]|\{\s*\w+\s*:)')
_JSON_LINES = re.compile(r"\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{")
_LINE = re.compile(r"[^\r\n]+")


def decoded(data: bytes, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """A file's text: by its byte-order mark, else the named encoding, else UTF-8, else cp1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data[:200])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise refuse(
                f"the file is not whole {encoding} text ({error}); save it again"
            ) from None
        text = _partly_western(data)
        if notes is not None:
            notes.append("Letters that are not UTF-8 were read as Western European (cp1252).")
    text = text.lstrip("\ufeff")
    return (_FENCE.sub("", text) if "```" in text else text).rstrip("\x1a")


def looks_like_json(text: str) -> bool:
    """Whether this text starts as JSON results do, and as no table would."""
    return _JSON.match(text) is not None


def is_json_lines(text: str) -> bool:
    """Whether this text has a JSON object on each line."""
    return _JSON_LINES.match(text) is not None


def parsed(text: str, batch: bool = False) -> Any:
    """The JSON value in a text. Objects on lines of their own (JSON Lines) come as a list.

    A `batch` of results is counted before it is parsed.
    """
    if is_json_lines(text):
        found = filter(str.strip, (line[0] for line in _LINE.finditer(text)))
        lines = list(islice(found, MOST_IN_A_BATCH))
        if batch and '"resourceType"' not in text and any(found):
            raise TooLargeError(TOO_LONG_A_BATCH)
        text = f"[{','.join([*lines, *found])}]"
    return parse_json(text.encode(errors="surrogatepass"), int(batch))


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _partly_western(data: bytes) -> str:
    """UTF-8 where it is that and cp1252 elsewhere, as in a file edited on two systems."""
    if b"\0\0" in data[:4096] or data.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8")):
        raise refuse("this is neither text nor a workbook; export the results as CSV or xlsx")
    text = data.decode("utf-8", "surrogateescape")
    if strange := _NOT_WESTERN.search(text):
        raise _which_code_page(data, text.count("\n", 0, strange.start()) + 1)
    if len(text) == len(data):  # none of it is UTF-8
        return data.decode("cp1252")
    for byte in set(data.translate(None, _ASCII)):
        text = text.replace(chr(0xDC00 + byte), bytes([byte]).decode("cp1252", "replace"))
    return text


def _which_code_page(data: bytes, row: int) -> AmbiguityError:
    line = data.split(b"\n", row)[row - 1][:80]
    choices = [
        (f"{script}: {line.decode(name, 'replace').strip()!r}", {"encoding": name})
        for name, script in _CODE_PAGES.items()
    ]
    return ask("The text is not UTF-8. Which encoding is it in?", choices, row)
