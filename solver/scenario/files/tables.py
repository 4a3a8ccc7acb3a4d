"""Initial data from a table: CSV, TSV, columns of spaces, or xlsx."""

from collections.abc import Iterable
from itertools import pairwise

from solver.errors import ScenarioError, quoted
from solver.limits import COVERAGE, MAX_TABLE_ROWS
from solver.scenario.files.delimited import text_rows
from solver.scenario.files.header import FIELD, Row, columns, likeness, row_error
from solver.scenario.files.numbers import Entry, parse_numbers, readings
from solver.scenario.files.text import check_size, decode
from solver.scenario.files.workbook import is_workbook, workbook_rows


def read_table(data: bytes, name: str, length: float | None = None) -> dict[str, list[float]]:
    """The value of `initial.table` that a file holds, with x ascending.

    If `length` is given, x must cover [0, length]. `name` appears in messages only.
    """
    check_size(data, name, FIELD)
    if is_workbook(data):
        (header, rows), separator = workbook_rows(data, name), ""
    else:
        text = decode(data, name, FIELD)
        if not text.strip():
            raise ScenarioError(FIELD, f"{quoted(name)} is empty")
        header, rows, separator = text_rows(text)
    places = columns(header)
    entries = _entries(header, rows, places, separator)
    values = parse_numbers(entries, separator)
    table = {column: values[i::3] for i, column in enumerate(places)}
    numbers = [entry.row for entry in entries[::3]]
    if len(numbers) < 2:
        raise row_error(header.number, "the header needs at least two rows of numbers below it")
    _check_order(table["x"], numbers)
    if table["x"][0] > table["x"][-1]:
        table, numbers = {column: table[column][::-1] for column in table}, numbers[::-1]
    if length is not None:
        _check_coverage(table["x"], numbers, length)
    return table


def _entries(header: Row, rows: Iterable[Row], places: dict[str, int], mark: str) -> list[Entry]:
    """The three cells of each row of data, leaving out units above them and notes below."""
    entries: list[Entry] = []
    note: list[Entry] = []
    width = header.width
    for row in rows:
        cells = [row.cells[place] if place < len(row.cells) else "" for place in places.values()]
        if not row.width or (not entries and not any(map(readings, cells))):
            continue
        found = [Entry(row.number, *pair) for pair in zip(places, cells, strict=True)]
        if isinstance(cells[0], str) and not any(map(readings, cells)):
            if likeness(row.cells) < 3:
                note = note or found
            continue
        if note:
            return entries + note  # Numbers follow, so it was a faulty row; parsing says how.
        if mark and row.width > width:
            hint = "; with commas between cells, decimals need a point" if mark == "," else ""
            raise row_error(row.number, f"{row.width} cells under {width} headings{hint}")
        if mark == " " and row.width < width:
            raise row_error(row.number, f"a value is missing: {row.width} under {width} headings")
        entries += found
        if len(entries) > 3 * MAX_TABLE_ROWS:
            raise row_error(
                row.number, f"a table may have at most {MAX_TABLE_ROWS} rows of numbers"
            )
    return entries


def _check_order(x: list[float], numbers: list[int]) -> None:
    """Require that x rises or falls throughout; two rows with the same x mark a jump."""
    steps = [(b > a) - (b < a) for a, b in pairwise(x)]
    direction = 1 if sum(steps) >= 0 else -1
    for i, step in enumerate(steps):
        if step == -direction:
            cause = f"x goes from {x[i]:g} to {x[i + 1]:g}, against the other rows; sort them by x"
            raise row_error(numbers[i + 1], cause)
        if step == 0 and i > 0 and steps[i - 1] == 0:
            cause = f"x = {x[i]:g} stands three times; twice marks a jump, more is ambiguous"
            raise row_error(numbers[i + 1], cause)
    if x[0] == x[-1]:
        raise row_error(numbers[-1], f"x is {x[0]:g} in every row")


def _check_coverage(x: list[float], numbers: list[int], length: float) -> None:
    """Require that x reaches both ends of the domain, up to the rounding of its digits."""
    slack = COVERAGE * length
    must = f"but the table must cover the domain, from 0 to {length:g}"
    if x[0] > slack:
        raise row_error(numbers[0], f"x starts at {x[0]:g}, {must}")
    if x[-1] < length - slack:
        raise row_error(numbers[-1], f"x ends at {x[-1]:g}, {must}")
