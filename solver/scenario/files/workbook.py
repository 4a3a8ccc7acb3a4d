"""The rows of an xlsx workbook, read within fixed bounds on time and memory."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any

from solver.errors import ScenarioError, quoted
from solver.scenario.columns import Columns
from solver.scenario.files.header import (
    FIELD,
    MAX_COLUMNS,
    MAX_FILE_ROWS,
    MAX_LEADING_ROWS,
    Cell,
    Row,
    UnsavedFormula,
    no_header,
)

MAX_UNPACKED_BYTES = 16 * 1024 * 1024
_MAX_PARTS = 500
_MAX_SHEETS = 50
_MAX_TAGS = 500_000
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether the content is a spreadsheet's. The file's extension is not trusted."""
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_rows(data: bytes, name: str, columns: Columns) -> tuple[Row, Iterator[Row]]:
    """The header and the rows below it, from the one sheet that holds a table."""
    if data.startswith(_OLD_OFFICE):
        reason = "is an old or password-protected Excel file; save it as plain xlsx or as CSV"
        raise ScenarioError(FIELD, f"{quoted(name)} {reason}")
    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):
            rows = _table_rows(_transitional(data), columns)
    except ScenarioError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib, XML or openpyxl.
        reason = f"{quoted(name)} is damaged or is not an xlsx workbook"
        raise ScenarioError(FIELD, reason) from error
    return rows[0], iter(rows[1:])


def _check_archive(data: bytes, name: str) -> None:
    """Refuse a small file that unpacks to a huge one.

    The declared sizes can be trusted, since zipfile stops reading a part at its declared size.
    That holds for deflate only; other methods are unpacked without a bound.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 1024**2
            reason = f"unpacks to more than the limit of {limit} MB or {_MAX_PARTS} parts"
            raise ScenarioError(FIELD, f"{quoted(name)} {reason}")
        plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        is_xlsx = "[Content_Types].xml" in archive.namelist()
        if not is_xlsx or any(part.compress_type not in plain for part in parts):
            reason = "is not an xlsx workbook; save it as xlsx or as CSV"
            raise ScenarioError(FIELD, f"{quoted(name)} {reason}")
        if sum(_count_tags(archive, part) for part in parts) > _MAX_TAGS:
            reason = "has too many cells; copy the three columns into a new workbook"
            raise ScenarioError(FIELD, f"{quoted(name)} {reason}")


def _count_tags(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Parsing costs time and memory by the tag, so a few megabytes of tiny ones are too many."""
    # A read without a size would inflate a part that understates its size in one go.
    with archive.open(part) as stream:
        return sum(piece.count(b"<") for piece in iter(lambda: stream.read(1 << 16), b""))


def _transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook with the usual namespaces, which alone openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: _unpacked(archive, name) for name in archive.namelist()}
    if not any(_STRICT in part for part in parts.values()):
        return data
    with zipfile.ZipFile(repacked := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            renamed = part
            for strict, usual in _USUAL_NAMESPACES.items():
                renamed = renamed.replace(
                    _STRICT + strict, b"http://schemas.openxmlformats.org/" + usual
                )
            archive.writestr(name, renamed.replace(b' conformance="strict"', b""))
    return repacked.getvalue()


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size)


def _contains(data: bytes, pattern: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(re.search(pattern, _unpacked(archive, name)) for name in archive.namelist())


def _open(data: bytes, values: bool = True) -> Any:
    # It takes a tenth of a second to import, and most runs never open a workbook.
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    # Sheets that all point at one part would have it parsed over and over.
    parts = [link.target for _, link in reader.parser.find_sheets()]
    if len(parts) > _MAX_SHEETS or len(set(parts)) < len(parts):
        raise ScenarioError(FIELD, f"a workbook may have up to {_MAX_SHEETS} sheets, all distinct")
    reader.read()
    return reader.wb


def _table_rows(data: bytes, columns: Columns) -> list[Row]:
    book = _open(data)
    try:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        headers = [(sheet, _best_header(sheet, columns)) for sheet in sheets]
        best = max((columns.likeness(header.cells) for _, header in headers), default=0)
        if best < 2:
            raise no_header(columns)
        tables = [
            (sheet, header) for sheet, header in headers if columns.likeness(header.cells) == best
        ]
        if best == 3 and len(tables) > 1:
            first, second = (quoted(sheet.title) for sheet, _ in tables[:2])
            raise ScenarioError(FIELD, f"sheets {first} and {second} both hold a table; keep one")
        sheet, header = tables[0]
        unsaved = _unsaved_formulas(data, sheet)
        return [row for row in _rows(sheet, unsaved) if row.number >= header.number]
    finally:
        book.close()


def _unsaved_formulas(data: bytes, sheet: Any) -> dict[tuple[int, int], str]:
    """By row and column, the formulas that a program wrote and no spreadsheet has computed."""
    if not _contains(data, rb"<(\w+:)?f[ >]"):
        return {}
    with closing(_open(data, values=False)) as book:
        found = {
            (saved.row, saved.column): (str(getattr(written.value, "text", written.value)), saved)
            for rows in zip(_cells(book[sheet.title]), _cells(sheet), strict=True)
            for written, saved in zip(*rows, strict=True)
            if written.data_type == "f"
        }
    # XlsxWriter saves a zero for every formula, and asks the spreadsheet to compute them all.
    placeholders = all(cell.value == 0 for _, cell in found.values()) and _contains(
        data, rb'fullCalcOnLoad="(1|true)"'
    )
    return {
        place: text
        for place, (text, cell) in found.items()
        if placeholders or (cell.value is None and cell.data_type != "str")
    }


def _best_header(sheet: Any, columns: Columns) -> Row:
    leading = islice(_rows(sheet), MAX_LEADING_ROWS)
    return max(leading, key=lambda row: columns.likeness(row.cells), default=Row(0, ()))


def _cells(sheet: Any, values_only: bool = False) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    for number, row in enumerate(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=values_only), 1):
        if number > MAX_FILE_ROWS:
            reason = f"sheet {quoted(sheet.title)} goes on below row {MAX_FILE_ROWS}"
            raise ScenarioError(FIELD, reason)
        yield row


def _rows(sheet: Any, unsaved: Mapping[tuple[int, int], str] | None = None) -> Iterator[Row]:
    """The rows that are not empty."""
    formulas: dict[int, dict[int, str]] = {}
    for (number, column), text in (unsaved or {}).items():
        formulas.setdefault(number, {})[column] = text
    for number, values in enumerate(_cells(sheet, values_only=True), start=1):
        if values.count(None) < len(values) or number in formulas:
            cells = [_cell(value) for value in values]
            for column, text in formulas.get(number, {}).items():
                cells[column - 1] = UnsavedFormula(text[:500])
            yield Row(number, cells)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)[:500].strip()
