"""Each sheet gives its right reading, or a question that leads to it."""

from pathlib import Path

import pytest

from curtail import InputError
from tests.service.intake.saving import read
from tests.service.intake.sheets.corpus import agree, briefly, readings, sheets_in

SHEETS = [
    sheet for path in sorted(Path(__file__).parent.glob("*.txt")) for sheet in sheets_in(path)
]


def marked(signs):
    chosen = [sheet for sheet in SHEETS if sheet.sign in signs]
    return pytest.mark.parametrize("sheet", chosen, ids=[sheet.name for sheet in chosen])


@marked("=")
def test_a_plain_sheet_is_read_with_no_question(sheet):
    results, answers = next(readings(sheet.plan, sheet.text))
    assert answers == 0
    assert agree(results, sheet.right), briefly(results)


@marked("?~")
def test_a_doubtful_sheet_is_asked_about_and_the_answers_lead_to_its_reading(sheet):
    found = list(readings(sheet.plan, sheet.text, first=sheet.sign == "?"))
    assert any(answers and agree(results, sheet.right) for results, answers in found)


@marked("!")
def test_a_sheet_that_lacks_something_says_what(sheet):
    with pytest.raises(InputError) as refusal:
        read(sheet.plan, sheet.text)
    assert sheet.right in str(refusal.value)


@marked("=")
def test_one_garbled_cell_never_changes_how_the_others_are_read(sheet):
    """The sheet is refused, asked about or read as before. A garbled name is another specimen's."""
    lines = sheet.text.splitlines()
    separator = max(",;\t", key=lines[-1].count)
    cells = lines[-1].split(separator)
    [(right, _)] = readings(sheet.plan, sheet.text)
    for at, cell in enumerate(cells):
        if not cell[:1].isdigit() or cell in {result.specimen for result in right}:
            continue
        garbled = separator.join([*cells[:at], f"{cell}?q", *cells[at + 1 :]])
        for results, _ in readings(sheet.plan, "\n".join([*lines[:-1], garbled]), depth=0):
            assert briefly(results) == briefly(right), garbled
