"""Tables that stand side by side, under the same names."""

import re
from itertools import pairwise

from curtail.service.intake.formats.cells import Row, squeezed

BLOCK = "block"
"""The name of the column that says which block a row came from, where the blocks have titles."""

_COPY = re.compile(r"(?<=\D)(\.\d+|[ _]\d| \(\d\))$")  # what programs add to a repeated name


def blocks_of(header: list[str], above: list[str]) -> list[range]:
    """The columns of each block; none unless the whole header is one set of names, repeated."""
    names = [squeezed(_COPY.sub("", name)) if name else "" for name in header]
    first = next((name for name in names if name), "")
    starts = [at for at, name in enumerate(names) if name == first]
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(names)])]
    width = min(map(len, spans), default=0)
    shapes = {tuple(names[at] for at in span if names[at]) for span in spans}
    if len(spans) < 2 or len(shapes) > 1:
        return []
    if len(shapes.pop()) == 1 and not all(titles_of(spans, above)):
        return []  # two columns of one name may as well be a slip
    aligned = len({tuple(names[span.start : span.start + width]) for span in spans}) == 1
    return spans if aligned else []


def titles_of(spans: list[range], above: list[str]) -> list[str]:
    """What the row above the header says over each block."""
    return [" ".join(filter(None, above[span.start : span.stop])) for span in spans]


def stacked(
    header: list[str], rows: list[Row], spans: list[range], above: list[str]
) -> tuple[list[str], list[Row]]:
    """The blocks under one another. Each row keeps its number, and the cells left of all blocks."""
    titles, shared = titles_of(spans, above), spans[0].start
    titled = all(titles) and len(set(titles)) > 1
    width = max(map(len, spans))

    def part(cells: list[str], span: range) -> list[str]:
        stop = None if span is spans[-1] else span.stop
        own = cells[span.start : stop]
        return own + [""] * (width - len(own))

    long = [
        (number, [*cells[:shared], *own[:width], *[title] * titled, *filter(None, own[width:])])
        for span, title in zip(spans, titles, strict=True)
        for number, cells in rows
        if any(own := part(cells, span))
    ]
    return [*header[:shared], *part(header, spans[0]), *[BLOCK] * titled], long
