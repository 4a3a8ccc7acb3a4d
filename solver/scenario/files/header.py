"""The rows of a table file, and the errors that point at one."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.errors import ScenarioError
from solver.scenario.columns import Columns

FIELD = "initial.file"
MAX_COLUMNS = 100
MAX_LEADING_ROWS = 200
MAX_FILE_ROWS = 50_000
"""Titles, comments and blank rows included."""

Cell = str | float


class UnsavedFormula(str):
    """The text of a workbook's formula whose value was never computed."""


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


def no_header(columns: Columns) -> ScenarioError:
    """The error for a file in which no row names the columns."""
    reason = f"no row names the columns; put {columns.expected} above the numbers"
    return ScenarioError(FIELD, reason)
