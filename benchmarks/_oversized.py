"""Requests past each stated limit. Most are also nearly as large as the other limits allow."""

import io
import json
import random
import zipfile

from openpyxl.utils import get_column_letter

from tests.service.intake.saving import delimited, ods_of, with_part, xls, xlsx

PLAN = {"name": "Log", "kind": "measurement"}
ONE, LONG = b'{"value":1}', "x" * 4001
ANALYSIS = b'{"plan":%s,"results":%%s}' % json.dumps(PLAN).encode()


def listed(item, count):
    return b"[" + b",".join([item] * count) + b"]"


def large_xlsx(rows):
    """The libraries would take minutes to write so many cells."""

    def cell(row, column, value):
        place = f'<c r="{get_column_letter(column)}{row}"'
        if isinstance(value, str):
            return f'{place} t="inlineStr"><is><t>{value}</t></is></c>'
        return f"{place}><v>{value}</v></c>"

    lines = (
        f'<row r="{down}">{"".join(cell(down, *each) for each in enumerate(row, 1))}</row>'
        for down, row in enumerate(rows, 1)
    )
    data = f"<sheetData>{''.join(lines)}".encode()
    path = "xl/worksheets/sheet1.xml"
    return with_part(xlsx([]), path, lambda sheet: sheet.replace(b"<sheetData>", data))


def large_ods(rows):
    def cell(value):
        typed = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        shown = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={typed}>{shown}</table:table-cell>"

    lines = "".join(f"<table:table-row>{''.join(map(cell, x))}</table:table-row>" for x in rows)
    sheet = f'<table:table table:name="Results">{lines}</table:table>'
    return ods_of(f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>")


def grid(rows, columns):
    return ([f"s{n}", *range(n, n + columns - 1)] for n in range(rows))


def logged(rows, channels, first=0):
    draw = random.Random(1)
    yield ["age", *(f"B{n} (mV)" for n in range(channels))]
    yield from (
        [n, *draw.choices(range(-300, -100), k=channels)] for n in range(first, first + rows)
    )


def with_a_long_last_note(others):
    yield ["specimen", "value", "note", *["other"] * others]
    yield from ([f"s{n}", n, "dry", *["ab"] * others] for n in range(198_999))
    yield ["last", 1, LONG]


def of_json(empty):
    yield "A body over 64 MiB", empty, b" " * (2**26 + 1)
    yield "2,000,001 objects", empty, listed(b"{}", 2_000_001)
    yield "JSON nested a million deep", empty, b"[" * 10**6 + b"]" * 10**6
    yield "200,001 results", empty, listed(ONE, 200_001)
    yield "1,900,000 results", empty, listed(ONE, 1_900_000)
    yield "The same as JSON Lines", empty, (ONE + b"\n") * 1_900_000
    yield "30 million numbers", empty, listed(b"1", 30_000_000)
    yield "An analysis of 200,001 results", "/analyses", ANALYSIS % listed(ONE, 200_001)
    observation = b'{"resource":{"resourceType":"Observation","valueQuantity":{"value":1}}}'
    bundle = b'{"resourceType":"Bundle","entry":%s}' % listed(observation, 200_001)
    yield "200,001 FHIR Observations", empty, bundle
    yield "A note of 60 MB", empty, b'{"value":1,"note":"%s"}' % (b"x" * 60_000_000)
    long_note = b',{"value":1,"note":"%s"}]' % LONG.encode()
    yield "A long note in result 200,000", empty, listed(ONE, 199_999)[:-1] + long_note
    marked = b'{"value":1,"metadata":{"a":%s}}'
    yield "Metadata of 25 million values", empty, marked % listed(b"1", 25_000_000)
    batch = listed(marked % listed(b"1", 140), 199_999)[:-1]
    last = b",%s]" % (marked % listed(b"1", 4000))
    yield "Large metadata at the end of 62 MB", empty, batch + last
    plan = b'{"name":"Tank","kind":"life","specimens":%s}'
    yield "A plan that lists 500,000 specimens", "/campaigns", plan % listed(b"1", 500_000)
    yield "A plan with 25 million items", "/campaigns", plan % listed(b"1", 25_000_000)
    fields = json.dumps(dict.fromkeys(map(str, range(100_001)))).encode()
    yield "A plan with 100,001 fields", "/campaigns", fields


def of_text(empty):
    yield "A file of 210,000 rows", empty, b"specimen,value\n" + b"a,1\n" * 210_000
    yield "A file of 1,001 columns", empty, (b"a," * 1000 + b"a\n") * 1000
    yield "A file of 11 million cells", empty, (b"a," * 59 + b"1\n") * 190_000
    yield "The same in quotation marks, 54 MB", empty, (b'"ab",' * 59 + b'"1"\n') * 190_000
    yield "210,000 rows of cp1252, 41 MB", empty, (b"a,1," + b"x" * 200 + b"\xe9\n") * 210_000
    yield "1,001 columns in row 190,001", empty, (b"a," * 19 + b"1\n") * 190_000 + b"a," * 1001
    yield "A line of 19 million cells", empty, b"ab," * 19_000_000
    yield "9 million cells with no header", empty, (b"1," * 44 + b"1\n") * 199_000
    yield "A long note after 9 million cells", empty, delimited(with_a_long_last_note(42)).encode()
    rows = (b"r%d,1%s\n" % (n, b",ab" * 44) for n in range(190_000))
    routed = b"reference,value" + b",other" * 44 + b"\n" + b"".join(rows)
    yield "190,000 references in 9 million cells", "/imports", routed


def of_workbooks(empty):
    for name, save in ("xlsx", large_xlsx), ("ods", large_ods):
        yield f"200,001 rows of 10 in {name}", empty, save(grid(200_001, 10))
        yield f"1,001 columns in {name}", empty, save(grid(1000, 1001))
        yield f"A long note in row 199,001 of {name}", empty, save(with_a_long_last_note(0))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as parts:
        parts.writestr("content.xml", bytes(2**28 + 1))
    yield "A workbook that unpacks to over 256 MB", empty, packed.getvalue()


def of_attachments(attachments):
    yield "An attachment of 60 MB", attachments, b"%PDF-1.7" + bytes(60_000_000)


def of_full_campaigns(full, half_full):
    yield "Result 250,001", full, b'{"specimen":"last","value":1}'
    yield "The same in a file", full, b"specimen,value\nlast,1\n"
    batch = json.dumps([{"specimen": f"s{n}", "value": n} for n in range(199_000)]).encode()
    file = delimited([["specimen", "value"], *grid(199_000, 2)]).encode()
    for name, results in ("full", full), ("half-full", half_full):
        yield f"199,000 results for a {name} campaign", results, batch
        yield f"A file of them for a {name} campaign", results, file


def of_a_full_log(full):
    yield "Reading 1,000,001", full, b'{"specimen":"B1","age":10000,"reading":-200}'
    file = delimited(logged(4000, 100, first=10_000)).encode()
    yield "A file of 400,000 readings for that campaign", full, file


def of_readings(logger):
    yield "9 million readings", logger, delimited(logged(100_000, 90)).encode()
    yield "5 million readings in xlsx", logger, large_xlsx(logged(100_000, 50))
    yield "2 million readings in ods", logger, large_ods(logged(100_000, 20))
    yield "500,020 readings in xls", logger, xls(list(logged(25_001, 20)))
