"""A logger's file, which grows while it is read. Only its new lines are taken."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass

from curtail.core.kinds import KindName
from curtail.service.intake.formats import text
from curtail.service.intake.formats.delimited import read_delimited
from curtail.service.intake.formats.skimming import Screen
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.tables.table import HEADER_WITHIN, SheetTable

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)")
_AT_ONCE = 50_000  # cells
_SMALL = 5_000  # cells, up to which the whole file is read again
_TOP = HEADER_WITHIN + 10


@dataclass(frozen=True)
class Excerpt:
    """Some lines of a file, with empty ones in the place of the rest, so that rows keep numbers."""

    text: str
    origin: dict[str, str]

    def content(
        self, mapping: Mapping, kind: KindName | None, screen: Screen | None = None
    ) -> SheetTable:
        """Its table."""
        return read_delimited(self.text, mapping, screen)


class GrowingFile:
    """The whole `lines` of a file. The `rest` is a last line that may be half written."""

    def __init__(self, data: bytes, name: str, encoding: str | None, ended: bool = False) -> None:
        """`ended` says that the writer is done, so that the last line counts as it is."""
        end = len(data) if ended else max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        end += data[end : end + 1] == b"\0" and end % 2  # the other half of a UTF-16 line end
        self.rest = data[end:].strip(b" \0\x1a")
        self.lines: list[str] = _LINE.findall(text.decoded(data[:end], encoding) + "\n" * ended)
        self._name = name
        widths = [len(re.split(r"[,;\t]", line)) for line in self.lines[:_TOP]]
        self._width = max(widths, default=1)
        self._top = _TOP  # the header, whatever is above it, and a few rows
        if len(widths) == _TOP and widths[-1] > 1:
            self._top = max(at for at, width in enumerate([0, *widths]) if width != widths[-1]) + 10

    def digest(self, count: int) -> str:
        """Stands for the first so many lines, however they end."""
        joined = "".join(self.lines[:count]).replace("\r\n", "\n").replace("\r", "\n")
        return hashlib.sha256(joined.encode(errors="replace")).hexdigest()

    def next_stop(self, taken: int) -> int:
        """How far to read at once, from the lines that have been taken."""
        return min(len(self.lines), taken + max(_AT_ONCE // self._width, _TOP))

    def excerpt(
        self, taken: int, stop: int, again: Collection[int], without: Collection[int]
    ) -> Excerpt:
        """The lines from `taken` to `stop`, with the rows `again`, and none of those `without`.

        The top and a sample of the earlier lines come too. They add nothing, but show the header,
        the decimal mark, and whether the day or the month comes first.
        """
        # Steps back that double are sure to meet a day after the twelfth, if there is one.
        earlier = {*range(self._top), *(taken - 2**power for power in range(taken.bit_length()))}
        broken = any(line.count('"') % 2 for line in self.lines[taken:stop])  # within a cell
        if broken or taken * self._width < _SMALL:
            earlier = set(range(taken))
        chosen = {*earlier, *range(taken, stop), *(number - 1 for number in again)}
        kept = ["\n"] * stop
        for index in chosen - {number - 1 for number in without}:
            if index < stop:
                kept[index] = self.lines[index].rstrip("\r\n") + "\n"
        return Excerpt("".join(kept), {"file": self._name, "sha256": self.digest(stop)})
