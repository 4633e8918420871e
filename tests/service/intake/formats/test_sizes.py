"""The quick count of a text's rows and cells refuses what the reader would, and no more."""

import csv
import io
import random

import pytest

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import sizes

CELLS = ["", " ", "1", "Ø 12", "a, b; c", 'the "long" one', "two\nlines"]


def refused(text, separator):
    try:
        sizes.require_readable_size(text, separator)
    except TooLargeError:
        return True
    return False


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_it_agrees_with_the_reader_at_each_limit(monkeypatch, separator, quoting, end):
    draw, text = random.Random(1), io.StringIO(newline="")
    rows = [draw.choices(CELLS, [4, 2, 1, 1, 1, 1, 1], k=draw.randint(1, 4)) for _ in range(200)]
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    filled = [row for row in rows if "".join(row).strip()]
    monkeypatch.setattr(sizes, "_SCANNED", 64)
    for limit, size in ("MOST_ROWS", len(filled)), ("MOST_CELLS", sum(map(len, filled))):
        monkeypatch.setattr(sizes, limit, size - 1)
        assert refused(text.getvalue(), separator)
        monkeypatch.setattr(sizes, limit, size)
        assert not refused(text.getvalue(), separator)


def test_a_line_of_millions_of_cells_is_named():
    with pytest.raises(TooLargeError, match="row 3 has more than 1,000 columns"):
        sizes.require_readable_size("value\r\n1\r\n" + "ab," * 10**6, ",")
