"""Which files of a drop folder hold results."""

import os

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".jsonl", ".ndjson")


def is_results(entry: os.DirEntry[str], suffixes: tuple[str, ...] = SUFFIXES) -> bool:
    """Not a link, a spreadsheet's lock, or a download under its temporary name."""
    plain = entry.is_file(follow_symlinks=False) and not entry.name.startswith((".", "~"))
    return plain and entry.name.lower().endswith(suffixes)
