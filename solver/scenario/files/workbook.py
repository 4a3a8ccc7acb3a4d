"""The rows of an xlsx workbook, read within fixed bounds on time and memory."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from solver.errors import ScenarioError, quoted
from solver.scenario.files.header import (
    FIELD,
    MAX_COLUMNS,
    MAX_FILE_ROWS,
    MAX_LEADING_ROWS,
    Cell,
    Row,
    likeness,
    no_header,
)

MAX_UNPACKED_BYTES = 16 * 1024 * 1024
_MAX_PARTS = 500
_MAX_SHEETS = 50
_MAX_TAGS = 500_000
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether the content is a spreadsheet's. The file's extension is not trusted."""
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_rows(data: bytes, name: str) -> tuple[Row, Iterator[Row]]:
    """The header and the rows below it, from the one sheet that holds a table."""
    if data.startswith(_OLD_OFFICE):
        reason = "is an old or password-protected Excel file; save it as plain xlsx or as CSV"
        raise ScenarioError(FIELD, f"{quoted(name)} {reason}")
    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):
            rows = _table_rows(data)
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


def _open(data: bytes) -> Any:
    # It takes a tenth of a second to import, and most runs never open a workbook.
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    # Sheets that all point at one part would have it parsed over and over.
    parts = [link.target for _, link in reader.parser.find_sheets()]
    if len(parts) > _MAX_SHEETS or len(set(parts)) < len(parts):
        raise ScenarioError(FIELD, f"a workbook may have up to {_MAX_SHEETS} sheets, all distinct")
    reader.read()
    return reader.wb


def _table_rows(data: bytes) -> list[Row]:
    book = _open(data)
    try:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        headers = [(sheet, _best_header(sheet)) for sheet in sheets]
        best = max((likeness(header.cells) for _, header in headers), default=0)
        if best < 2:
            raise no_header()
        tables = [(sheet, header) for sheet, header in headers if likeness(header.cells) == best]
        if best == 3 and len(tables) > 1:
            first, second = (quoted(sheet.title) for sheet, _ in tables[:2])
            raise ScenarioError(FIELD, f"sheets {first} and {second} both hold a table; keep one")
        sheet, header = tables[0]
        return [row for row in _rows(sheet) if row.number >= header.number]
    finally:
        book.close()


def _best_header(sheet: Any) -> Row:
    leading = islice(_rows(sheet), MAX_LEADING_ROWS)
    return max(leading, key=lambda row: likeness(row.cells), default=Row(0, ()))


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows that are not empty."""
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    cells = sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True)
    for number, values in enumerate(cells, start=1):
        if number > MAX_FILE_ROWS:
            reason = f"sheet {quoted(sheet.title)} goes on below row {MAX_FILE_ROWS}"
            raise ScenarioError(FIELD, reason)
        if values.count(None) < len(values):
            yield Row(number, [_cell(value) for value in values])


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)[:500].strip()
