"""Split a text table into rows of cells, whichever separator it uses."""

import csv
import re
from collections.abc import Iterator

from solver.scenario.columns import Columns
from solver.scenario.files.header import (
    MAX_COLUMNS,
    MAX_FILE_ROWS,
    MAX_LEADING_ROWS,
    Row,
    no_header,
    row_error,
)

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"\s*(?:#+(?![A-Z/0]+[!?]|N/A)|%+|//)\s*")  # #N/A and #REF! are values
_LABEL = re.compile(r"^\s*(columns|fields|variables)\s*[:=]", re.IGNORECASE)
_RULE = re.compile(r"[\s|:+=_-]+")
_WORD = re.compile(r'"[^"]*"|\S+')
_NUMERIC = re.compile(r"[\d\s.,;|\"eE+−-]+")
_ONE_HEADING = re.compile(r"\s{1,8}[(\[][^()\[\]]{0,30}[)\]]|mass flow( rate)?", re.IGNORECASE)
_JOINER = "\0"
_MAX_LINE = 20_000

Line = tuple[int, str]


def text_rows(text: str, columns: Columns) -> tuple[Row, Iterator[Row], str]:
    """The header, the rows below it and the separator of their cells."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if lines and lines[-1][0] > MAX_FILE_ROWS:
        raise row_error(lines[-1][0], f"a file may have at most {MAX_FILE_ROWS} rows in all")
    header, separator = _find_header(lines[:MAX_LEADING_ROWS], columns)
    body = [(n, line) for n, line in lines if n > header.number and not _is_remark(line)]
    if body and separator not in body[0][1]:
        # numpy.savetxt writes the header as given, whatever separates the numbers.
        separator = next((mark for mark in _SEPARATORS if mark in body[0][1]), separator)
    elif body and separator == " ":
        separator = next((mark for mark in (";", ", ") if mark in body[0][1]), " ")[0]
    return header, _records(body, separator), separator


def _find_header(lines: list[Line], columns: Columns) -> tuple[Row, str]:
    """The line most like a header, and its separator.

    A title may mention the columns too, so among equals the one nearest the numbers counts.
    """
    best, found = 2, None
    for number, line in lines:
        if found and best == 3 and _NUMERIC.fullmatch(line) and re.search(r"\d", line):
            break
        bare = line[comment.end() :] if (comment := _COMMENT.match(line)) else line
        bare = _LABEL.sub("", bare[:_MAX_LINE])
        readings = [(_split_header(bare, mark), mark) for mark in _SEPARATORS]
        scores = [columns.likeness(cells[:MAX_COLUMNS]) for cells, _ in readings]
        cells, separator = readings[scores.index(score := max(scores))]
        if score >= best:
            best, found = score, (Row(number, cells), separator)
    if found is None:
        raise no_header(columns)
    return found


def _split_header(line: str, separator: str) -> list[str]:
    if separator == " ":
        # In "x [m]  plus" the unit is not a column of its own.
        joined = _ONE_HEADING.sub(lambda part: re.sub(r"\s", _JOINER, part[0]), line)
        return [word.replace(_JOINER, " ") for word in _words(joined)]
    try:
        return [cell.strip() for cell in next(_reader(iter([line]), separator), [])]
    except csv.Error:
        return []


def _is_remark(line: str) -> bool:
    """Whether a line is a comment, or a rule drawn under the header."""
    is_rule = _RULE.fullmatch(line) and re.search(r"[=_-]{3}", line)
    return bool(is_rule or _COMMENT.match(line))


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line)]


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)


def _records(body: list[Line], separator: str) -> Iterator[Row]:
    """The rows of cells. A quoted cell may go on over several lines."""
    if separator == " ":
        yield from (Row(number, _words(re.split(r"\s#\s", line)[0])) for number, line in body)
        return
    taken: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in body:
            taken.append(number)
            yield line + "\n"

    try:
        for cells in _reader(feed(), separator):
            if cells and cells[-1].endswith("\n"):
                raise row_error(taken[0], "a quotation mark is never closed")
            yield Row(taken[0], [re.split(r"\s#\s", cell)[0].strip() for cell in cells])
            taken.clear()
    except csv.Error:
        raise row_error(taken[0], "a cell is too long, or a quotation mark is not closed") from None
