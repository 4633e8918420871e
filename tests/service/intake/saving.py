"""Tables saved in the ways that people save them, and read back."""

import csv
import io
import re
import zipfile

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from curtail import InputError, Plan
from curtail.service.intake.files import File, read_results
from curtail.service.intake.mapping import AmbiguityError, Mapping

LIFE = {"kind": "life", "unit": "days", "specimens": 20}
MEASUREMENT = {"kind": "measurement", "unit": "mg/L"}
SENSITIVITY = {"kind": "sensitivity", "unit": "cm"}


def read(plan, data, **mapping):
    """The results in a file, without the number that the ledger gives to those that have none."""
    data = data.encode() if isinstance(data, str) else data
    results, _ = read_results(Plan.parse(plan), File(data), Mapping.parse(mapping))
    one_look = {result.sequence for result in results} == {1}
    return [
        result.model_dump(exclude_none=True, exclude={"sequence"} if one_look else None)
        for result in results
    ]


def values(plan, data, **mapping):
    return [result.get("value") for result in read(plan, data, **mapping)]


def faults(plan, data, **mapping):
    with pytest.raises(InputError) as refusal:
        read(plan, data, **mapping)
    return refusal.value.faults


def questions(plan, data, **mapping):
    with pytest.raises(AmbiguityError) as refusal:
        read(plan, data, **mapping)
    return refusal.value.questions


def delimited(rows, separator=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(rows):
    return saved(workbook(Results=rows))


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Results")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell)
    return saved(book)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Results")
    for row in rows:
        line = table.TableRow()
        for cell in row:
            typed = (
                {"valuetype": "string"}
                if isinstance(cell, str)
                else {"valuetype": "float", "value": cell}
            )
            box = table.TableCell(**typed)
            box.addElement(text.P(text=str(cell)))
            line.addElement(box)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book)


def with_part(book, path, change):
    """A zipped workbook with one part changed."""
    source, packed = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as parts:
        for name in source.namelist():
            parts.writestr(name, change(source.read(name)) if name == path else source.read(name))
    return packed.getvalue()


def ods_of(xml):
    """An ods workbook with this content."""
    empty, content = re.compile(rb"<office:automatic-styles.*</office:body>"), xml.encode()
    return with_part(ods([]), "content.xml", lambda old: empty.sub(lambda _: content, old))


def with_shared_strings(book):
    """As Excel saves it: each text once, in a part of its own."""
    source, packed, strings = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO(), {}

    def shared(cell):
        return b't="s"><v>%d</v>' % strings.setdefault(cell[1], len(strings))

    with zipfile.ZipFile(packed, "w") as parts:
        for name in source.namelist():
            parts.writestr(
                name, re.sub(rb't="inlineStr"><is>(.*?)</is>', shared, source.read(name))
            )
        assert strings
        listed = b"".join(b"<si>%s</si>" % each for each in strings)
        parts.writestr("xl/sharedStrings.xml", b"<sst>%s</sst>" % listed)
    return packed.getvalue()


def campaign(client, plan, **more):
    """A new campaign's URL."""
    made = client.post("/api/v1/campaigns", json={"name": "a test"} | plan | more)
    assert made.status_code == 201, made.json
    return f"/api/v1/campaigns/{made.json['id']}"


def in_force(client, url, field="value"):
    items = client.get(f"{url}/results?limit=1000").json["items"]
    return [item[field] for item in items if item["in_force"]]
