"""Numbers as people and programs write them: either decimal mark, grouped digits, any minus."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from solver.errors import quoted
from solver.scenario.files.header import Cell, UnsavedFormula, row_error

_MARK_NAMES = {".": "point", ",": "comma"}
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "d": "e", "D": "e", "\u200b": None})


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Entry:
    """A cell that must hold a number, and where it stands."""

    row: int
    column: str
    cell: Cell


def readings(cell: Cell) -> dict[str, float]:
    """The value of a cell under each decimal mark with which it is a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(_PATTERNS, cell)
    if len(cell) > 400:
        return {}
    # Superscripts are left alone: NFKC would turn 10² into 102.
    text = "".join(c if unicodedata.category(c) == "No" else _plain(c) for c in cell)
    text = text.strip().removeprefix("=").strip("\"'")
    return {
        mark: float(re.sub(rf"[^0-9eE+{mark}-]", "", text).replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def _plain(char: str) -> str:
    return unicodedata.normalize("NFKC", char).translate(_PLAIN)


def parse_numbers(entries: Sequence[Entry], separator: str) -> list[float]:
    """The entries' values. One such as 1,250 is settled by the rest of the table, or refused."""
    options = [_checked_readings(entry) for entry in entries]
    marks = {mark for option in options if len(option) == 1 for mark in option}
    values = []
    for entry, option in zip(entries, options, strict=True):
        if len(set(option.values())) == 1:
            values.append(next(iter(option.values())))
        else:
            values.append(option[_decimal_mark(entry, option, marks, separator)])
    return values


def _checked_readings(entry: Entry) -> dict[str, float]:
    if entry.cell == "":
        raise row_error(entry.row, f"the value of {entry.column} is missing")
    option = readings(entry.cell)
    if not option and isinstance(entry.cell, UnsavedFormula):
        raise row_error(
            entry.row,
            f"{entry.column} is the formula {quoted(entry.cell)}, saved without its value; "
            "open the workbook in a spreadsheet program, recalculate it and save it again",
        )
    if not option or not all(map(math.isfinite, option.values())):
        shown = quoted(str(entry.cell))
        raise row_error(entry.row, f"{entry.column} is {shown}, which is not a finite number")
    return option


def _decimal_mark(entry: Entry, option: dict[str, float], marks: set[str], separator: str) -> str:
    if len(marks) == 1:
        return next(iter(marks))
    written = "," if "," in str(entry.cell) else "."
    # Semicolons are what spreadsheets use where the decimal mark is the comma.
    if not marks and written == ("," if separator == ";" else "."):
        return written
    small, large = sorted(option.values(), key=abs)
    raise row_error(
        entry.row,
        f"{entry.column} is {quoted(str(entry.cell))}, which could mean {small:g} or {large:g}; "
        f"if the {_MARK_NAMES[written]} is the decimal mark, add a zero at the end, "
        "and otherwise leave it out",
    )
