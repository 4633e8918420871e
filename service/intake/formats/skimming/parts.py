"""The parts of a zipped workbook."""

import io
from collections.abc import Iterable, Iterator
from zipfile import ZipFile

SCANNED = 2**20
"""Bytes at a time. A smaller workbook is quickly read."""


def stretches(parts: ZipFile, path: str, end: bytes) -> Iterator[bytes]:
    """A part in stretches that each reach to an `end`, or to the end of the part."""
    with parts.open(path) as part:
        rest = b""
        while some := part.read(SCANNED):
            whole, found, rest = (rest[-SCANNED:] + some).rpartition(end)
            yield whole + found
        yield rest


def packed(parts: ZipFile, kept: Iterable[str], new: dict[str, bytes]) -> bytes:
    """A workbook made of some of these parts, where they exist, and of new ones."""
    data = io.BytesIO()
    with ZipFile(data, "w") as book:
        for path in set(kept).intersection(parts.namelist()):
            book.writestr(path, parts.read(path))
        for path, content in new.items():
            book.writestr(path, content)
    return data.getvalue()
