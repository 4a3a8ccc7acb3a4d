import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.errors import ScenarioError
from solver.limits import MAX_TABLE_ROWS
from solver.scenario.files.tables import read_table
from solver.scenario.files.text import MAX_FILE_BYTES
from solver.scenario.files.workbook import MAX_UNPACKED_BYTES

CLEAN = "x,plus,minus\n0,1.5,-2\n0.25,0.125,0.003\n1,-1.25,4\n"
TABLE = {"x": [0, 0.25, 1], "plus": [1.5, 0.125, -1.25], "minus": [-2, 0.003, 4]}
ROWS = [["x", "plus", "minus"], *map(list, zip(*TABLE.values(), strict=True))]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, length=1.0):
    return read_table(content.encode() if isinstance(content, str) else content, "data", length)


def refusal(content, length=1.0):
    with pytest.raises(ScenarioError) as caught:
        read(content, length)
    assert caught.value.field == "initial.file"
    return caught.value.reason


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def repacked(data, change, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w", method) as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return buffer.getvalue()


def with_formula(saved):
    data = workbook([*ROWS[:2], [0.25, "=1/8", 0.003], ROWS[3]])
    return repacked(data, lambda xml: re.sub(rb"<v ?/>|<v></v>", saved, xml))


def strict(data):
    """With the namespaces that Excel writes for "Strict Open XML Spreadsheet"."""
    buffer, usual = io.BytesIO(), rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            part = re.sub(usual, rb"purl.oclc.org/ooxml/\1", old.read(name))
            new.writestr(name, part.replace(b"<workbook ", b'<workbook conformance="strict" '))
    return buffer.getvalue()


def saved_by_numpy(**options):
    np.savetxt(buffer := io.BytesIO(), ROWS[1:], header="x plus minus", **options)
    return buffer.getvalue()


SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces under a # header": "# " + CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "numpy": saved_by_numpy(),
    "numpy with commas": saved_by_numpy(delimiter=","),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "excel's sep line": "sep=;\n" + GERMAN,
    "markdown": "| x | plus | minus |\n|---|---|---|\n|0|1.5|-2|\n|.25|.125|3e-3|\n|1|-1.25|4|",
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "symbols and units": CLEAN.replace("x,plus,minus", "x [m], R⁺ (bar), R⁻ (bar)"),
    "units between spaces": CLEAN.replace(",", " ").replace("x", "x [m]"),
    "a row of units": CLEAN.replace("minus\n", "minus\nm,bar,bar\n"),
    "other order": "minus,x,plus\n-2,0,1.5\n0.003,0.25,0.125\n4,1,-1.25\n",
    "x falling": "x,plus,minus\n1,-1.25,4\n0.25,0.125,0.003\n0,1.5,-2\n",
    "extra columns": ',x,plus,minus, note\n0,0,1.5,-2,"a,\nb"\n1,.25,.125,.003\n2,1,-1.25,4,',
    "title": "Trial 3, 12 May\n\n" + CLEAN,
    "title that names the columns": "Values of x plus minus\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "comments and a footer": CLEAN.replace("-2\n", "-2 # wall\n# middle\n") + "Measured in May\n",
    "typographic minus": CLEAN.replace("-", "−"),
    "fortran exponent": CLEAN.replace("0.003", "3.0D-03"),
    "xlsx": workbook(ROWS),
    "strict xlsx": strict(workbook(ROWS)),
    "xlsx with a computed formula": with_formula(b"<v>0.125</v>"),
    "xlsx with title and margin": workbook([["Trial"], [], *([None, *row] for row in ROWS)]),
    "xlsx with numbers as text": workbook([line.split(";") for line in GERMAN.split()]),
    "xlsx on the second sheet": workbook([["Notes"]], ROWS),
    "xlsx with a wrong size": repacked(workbook(ROWS), lambda xml: xml.replace(b"A1:C4", b"A1:A1")),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_clean_table(name):
    assert read(SAVED[name]) == TABLE


@pytest.mark.parametrize(
    ("encoding", "title"),
    [(name, "Größe ρ") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")]
    + [("utf-32", "ρ"), ("cp1252", "Größe"), ("cp1251", "Опыт"), ("cp932", "測定表")],
)
def test_encodings(encoding, title):
    assert read(f"{title}\r\n{GERMAN}".encode(encoding)) == TABLE


def test_density_and_flux_keep_their_names():
    assert read("X;Flux;ρ\n0;1;2\n1;3;4") == {"x": [0, 1], "density": [2, 4], "flux": [1, 3]}


def test_a_jump_keeps_its_sides_when_x_falls():
    table = read("x,plus,minus\n1,2,0\n0.5,2,0\n0.5,-2,0\n0,-2,0")
    assert (table["x"], table["plus"]) == ([0, 0.5, 0.5, 1], [-2, -2, 2, 2])


def test_a_rounded_end_reaches_the_domain():
    assert read("x,plus,minus\n0,0,0\n3.14,1,1", np.pi)["x"] == [0, 3.14]
    assert "x ends at 3.1," in refusal("x,plus,minus\n0,0,0\n3.1,1,1", np.pi)


@pytest.mark.parametrize(
    ("rows", "plus"),
    [
        ("0;1.250;0,5\n1;2;0", 1250),
        ("0;1.250;0.5\n1;2;0", 1.25),
        ("0;1,250;0.5\n1;2;0", 1250),
        ("0;1,250;0\n1;2;0", 1.25),
        ("0;1 250,5;0\n1;2;0", 1250.5),
    ],
)
def test_the_other_numbers_settle_a_doubtful_mark(rows, plus):
    assert read("x;plus;minus\n" + rows)["plus"][0] == plus


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("0.125", ""), "row 3: the value of plus is missing"),
        ("title\n\n" + CLEAN.replace(",0.003", ""), "row 5: the value of minus is missing"),
        (CLEAN.replace(",0.125", "").replace(",", " "), "row 3: a value is missing"),
        (CLEAN.replace("0.125", "nan"), "row 3: plus is 'nan'"),
        (CLEAN.replace("0.125", "1e999"), "row 3: plus is '1e999'"),
        (CLEAN.replace("0.125", "10²"), "row 3: plus is '10²'"),
        (CLEAN.replace("0.25,", "#N/A,"), "row 3: x is '#N/A'"),
        (CLEAN.replace("0.25,0.125,0.003", "a,b,c"), "row 3: x is 'a'"),
        (CLEAN.replace(".", ","), "row 2: 4 cells under 3 headings"),
        (CLEAN.replace("0.125", '"0.125'), "row 3: a quotation mark is never closed"),
        ("x;plus;minus\n0;1.250;0\n1;2;0", "row 2: plus is '1.250', which could mean 1.25 or 1250"),
        (CLEAN.replace("\n0,", "\n0.1,"), "row 2: x starts at 0.1"),
        (CLEAN.replace("\n1,", "\n0.9,"), "row 4: x ends at 0.9"),
        (CLEAN + "0.5,0,0\n2,0,0", "row 5: x goes from 1 to 0.5"),
        (CLEAN + "1,0,0\n1,2,2", "row 6: x = 1 stands three times"),
        (CLEAN.replace("minus", "minsu"), "row 1: there is no column minus"),
        (CLEAN.replace("minus", "minus,X"), "row 1: more than one column is named x"),
        (CLEAN.replace("minus", "minus,density,flux"), "row 1: there are both"),
        (CLEAN.partition("\n")[2], "no row names the columns"),
        ("x,plus,minus\n0,0,0", "at least two rows"),
        (" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or password-protected"),
        (workbook(ROWS)[:-200], "damaged"),
        (workbook(ROWS, ROWS), "both hold a table"),
        (workbook([*ROWS[:2], [0.5, None, 1], ROWS[3]]), "row 3: the value of plus is missing"),
        (workbook([*ROWS[:2], [0.5, datetime.date(2020, 5, 1), 1]]), "row 3: plus is '2020-05-01"),
        (workbook([*ROWS[:2], [0.5, True, 1]]), "row 3: plus is 'True'"),
        (workbook([*ROWS[:2], [0.5, "=A2+1", 1]]), "plus is the formula '=A2+1', saved without"),
        (workbook([*ROWS, ["=A4+1", "=B4", "=C4"]]), "row 5: x is the formula"),
        (with_formula(b"<v>0</v>"), "saved without its value"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named_with_its_row(content, words):
    assert words in refusal(content)


def test_the_limits_on_rows_and_bytes():
    def rows(count):
        return "x,plus,minus\n" + "".join(f"{i},0,0\n" for i in range(count))

    assert len(read(rows(MAX_TABLE_ROWS))["x"]) == MAX_TABLE_ROWS
    assert f"at most {MAX_TABLE_ROWS} rows" in refusal(rows(MAX_TABLE_ROWS + 1))
    assert read(CLEAN.ljust(MAX_FILE_BYTES)) == TABLE
    assert "limit of 2 MB" in refusal(CLEAN.ljust(MAX_FILE_BYTES + 1))


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    bomb = repacked(workbook(ROWS), lambda xml: xml + b" " * MAX_UNPACKED_BYTES)
    assert len(bomb) < MAX_FILE_BYTES / 10
    assert "unpacks to more than" in refusal(bomb)


def test_a_small_workbook_with_a_flood_of_cells_is_refused():
    flood = b'<row r="5">' + b"<c/>" * 600_000 + b"</row></sheetData>"
    bomb = repacked(workbook(ROWS), lambda xml: xml.replace(b"</sheetData>", flood))
    assert "too many cells" in refusal(bomb)


def test_too_many_sheets_or_lines():
    assert "up to 50 sheets" in refusal(workbook(ROWS, *[[]] * 50))
    assert "50000 rows in all" in refusal(CLEAN + "\r" * 1_000_000 + "a")


def test_a_workbook_packed_without_a_bound_is_refused():
    assert "not an xlsx" in refusal(repacked(workbook(ROWS), bytes, zipfile.ZIP_BZIP2))


def test_xml_entities_are_not_expanded():
    def declare(xml):
        return b'<!DOCTYPE worksheet [<!ENTITY a "1.5">]>' + xml.replace(b">1.5<", b">&a;<")

    assert "damaged" in refusal(repacked(workbook(ROWS), declare))


def test_a_row_far_down_a_sheet_is_not_dropped_silently():
    far = repacked(workbook(ROWS), lambda xml: xml.replace(b'<row r="4"', b'<row r="900000000"'))
    assert "below row" in refusal(far, None)


WORDS = "x plus minus rho flux 0 1 1.250 0,5 -1e3 nan 1e999 # % ( ) ² ٣ ="
PIECES = st.sampled_from([*WORDS.split(), *',;\t \n\r"|\0'])
SEEDED = settings(max_examples=300)


def assert_table_or_refusal(content):
    try:
        table = read(content)
    except ScenarioError:
        return
    assert np.isfinite(list(table.values())).all()
    assert table["x"] == sorted(table["x"])
    assert table["x"][0] <= 0.001 < 0.999 <= table["x"][-1]


@SEEDED
@given(st.binary(max_size=60) | st.lists(PIECES, max_size=30).map("".join), st.integers(0, 60))
def test_fuzzed_text_gives_a_table_or_our_error(noise, place):
    noise = noise if isinstance(noise, bytes) else noise.encode()
    assert_table_or_refusal(noise)
    assert_table_or_refusal(CLEAN.encode()[:place] + noise + CLEAN.encode()[place:])


@settings(SEEDED, max_examples=100)
@given(st.binary(min_size=1, max_size=3), st.integers(0, 5000))
def test_fuzzed_workbooks_give_a_table_or_our_error(noise, place):
    def overwrite(data):
        at = place % len(data)
        return data[:at] + noise + data[at + len(noise) :]

    assert_table_or_refusal(overwrite(SAVED["xlsx"]))
    assert_table_or_refusal(repacked(SAVED["xlsx"], overwrite))
