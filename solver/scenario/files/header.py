"""Recognize the row that names a table's columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from solver.errors import ScenarioError

FIELD = "initial.file"
EXPECTED = "x, plus, minus or x, density, flux"
MAX_COLUMNS = 100
MAX_LEADING_ROWS = 200
MAX_FILE_ROWS = 50_000
"""Titles, comments and blank rows included."""

Cell = str | float

_SPELLINGS = {
    "x": ("x", "position"),
    "plus": ("plus", "r+", "rp", "rplus"),
    "minus": ("minus", "r-", "rm", "rminus"),
    "density": ("density", "rho", "ρ"),
    "flux": ("flux", "q"),
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_PAIRS = (("plus", "minus"), ("density", "flux"))


@dataclass(frozen=True)
class Row:
    """The cells of one row, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: Sequence[Cell]

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell != ""), default=0)


def row_error(number: int, cause: str) -> ScenarioError:
    """The error for a fault in one row of a table."""
    return ScenarioError(FIELD, f"row {number}: {cause}")


def column_name(cell: Cell) -> str | None:
    """The column that a heading stands for, whatever its letter case, spacing or unit."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-")
    text = re.sub(r"\(.*\)|\[.*\]", "", text)
    return _NAMES.get(re.sub(r"""[\s_^{}$"'#%:*\u200b]""", "", text))


def likeness(cells: Sequence[Cell]) -> int:
    """How much a row looks like the header: 3 if it names x and a whole pair, else 0 to 2."""
    names = {column_name(cell) for cell in cells[:MAX_COLUMNS]}
    return ("x" in names) + max(len(names.intersection(pair)) for pair in _PAIRS)


def columns(header: Row) -> dict[str, int]:
    """Where x and the two value columns are."""
    names = [column_name(cell) for cell in header.cells[:MAX_COLUMNS]]
    pairs = [pair for pair in _PAIRS if set(pair) <= set(names)]
    if len(pairs) > 1:
        raise row_error(
            header.number, "there are both plus, minus and density, flux; keep one pair"
        )
    wanted = ("x", *max(_PAIRS, key=lambda pair: len(set(pair) & set(names))))
    for name in wanted:
        if name not in names:
            raise row_error(header.number, f"there is no column {name}; a table has {EXPECTED}")
        if names.count(name) > 1:
            raise row_error(header.number, f"more than one column is named {name}")
    return {name: names.index(name) for name in wanted}


def no_header() -> ScenarioError:
    """The error for a file in which no row names the columns."""
    return ScenarioError(FIELD, f"no row names the columns; put {EXPECTED} above the numbers")
