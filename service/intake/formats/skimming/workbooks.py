"""Skimming a workbook of any format."""

import zlib
from zipfile import BadZipFile

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.sheets import ZIP, parts_of, unpacked
from curtail.service.intake.formats.skimming import Block, RawRow, Skim, ods, skim, xlsx
from curtail.service.intake.formats.skimming.parts import SCANNED

_SMALL = 2**18  # bytes of xls, or of JSON
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, SyntaxError, ValueError),
)


def skim_workbook(data: bytes, wanted: str, draws: int) -> dict[str, Skim]:
    """The sheets that would be read, with each row as `unpacked` gives it. A small one has none."""
    try:
        if data.startswith(ZIP):
            return _skim_zipped(data, wanted, draws)
        sheets = unpacked(data, wanted, bare=True) if len(data) > _SMALL else {}
        return {name: skim([_block(lines)], draws, _SMALL) for name, lines in sheets.items()}
    except TooLargeError:
        raise
    except _DAMAGE:
        return {}


def _skim_zipped(data: bytes, wanted: str, draws: int) -> dict[str, Skim]:
    parts = parts_of(data)
    format = ods if ods.CONTENT in parts.namelist() else xlsx
    if sum(part.file_size for part in parts.infolist()) <= SCANNED:
        return {}
    if not (skims := format.skim_sheets(parts, wanted, draws)):
        return {}
    found = {}
    for name, lines in unpacked(format.workbook_of(parts, skims), wanted, bare=True).items():
        numbers = list(skims[name].rows)
        rows = {numbers[number - 1]: line for number, line in map(_numbered, lines)}
        found[name] = Skim(rows, skims[name].unread)
    return found


def _block(lines: list[bytes]) -> Block:
    return Block(list(map(len, lines)), lambda at: _numbered(lines[at]))


def _numbered(line: bytes) -> RawRow:
    return int(line[1 : line.index(b",")]), line
