"""The sections of a scenario that every model shares: control, initial data and grid."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, create_model, model_validator

from solver import limits
from solver.errors import ScenarioError
from solver.fields import (
    Section,
    between,
    formula,
    from_json,
    list_of,
    one_of,
    optional,
    positive,
    to_number,
    whole,
)
from solver.laws import DEFAULT_LAW, KEYS, LAWS


def _unless_empty(validator: PlainValidator) -> PlainValidator:
    return PlainValidator(optional(validator.func))  # type: ignore[arg-type]


class _LawAndRate(Section):
    law: Annotated[str, PlainValidator(one_of(*LAWS))] = DEFAULT_LAW.name
    rate: Annotated[float, between(0, limits.LARGEST_RATE)] = 1.0


_law_keys: dict[str, Any] = {
    name: (Annotated[float | None, _unless_empty(between(key.low, key.high))], None)
    for name, key in KEYS.items()
}


class Control(create_model("_LawKeys", __base__=_LawAndRate, **_law_keys)):  # type: ignore[misc]
    """The law, the rate, and every key that some law declares."""

    @property
    def values(self) -> dict[str, float]:
        """Those that its own law reads."""
        return {key.name: getattr(self, key.name) for key in LAWS[self.law].keys}

    @model_validator(mode="after")
    def _has_what_the_law_needs(self) -> Self:
        for key, value in self.values.items():
            if value is None:
                raise ScenarioError(key, f"is empty; the law {self.law} needs a number here")
        return self


class Grid(Section):
    cells: Annotated[int, whole(limits.MIN_CELLS, limits.MAX_CELLS)] = 32
    cfl: Annotated[float, positive(limits.MAX_CFL, ": the scheme would be unstable")] = 0.45
    end_time: Annotated[float, positive()] = 10.0


Column = Annotated[
    tuple[float, ...] | None, PlainValidator(list_of(to_number, limits.MAX_TABLE_ROWS, what="rows"))
]


class Table(Section):
    """Initial data at points, linear in between. A repeated x is a jump."""

    x: Column = None
    plus: Column = None
    minus: Column = None
    density: Column = None
    flux: Column = None

    @model_validator(mode="after")
    def _is_a_function_of_x(self) -> Self:
        columns = {key: column for key, column in self if column is not None}
        if tuple(columns) not in (("x", "plus", "minus"), ("x", "density", "flux")):
            raise ValueError("needs the columns x, plus, minus, or x, density, flux")
        x = columns["x"]
        for key, column in columns.items():
            if len(column) != len(x):
                raise ScenarioError(key, f"has {len(column)} rows, but x has {len(x)}")
        if (back := np.flatnonzero(np.diff(x) < 0)).size:
            raise ScenarioError("x", f"must ascend, but falls at row {back[0] + 2}")
        return self


def _profiles(value: object) -> str | tuple[str, ...]:
    is_list = isinstance(value, list | tuple) or (isinstance(value, str) and value[:1] == "[")
    check = list_of(formula("x"), limits.MAX_ARCS, what="formulas") if is_list else formula("x")
    return check(value)  # type: ignore[no-any-return]


def _table(value: object) -> Table:
    try:
        return Table.read(from_json(value) if isinstance(value, str) else value, "")
    except ScenarioError as error:
        raise ScenarioError(error.field.removeprefix("scenario"), error.reason) from None


Profiles = Annotated[str | tuple[str, ...] | None, PlainValidator(_profiles)]

INITIAL_FORMS = (("plus", "minus"), ("u1", "u2"), ("table",))
"""The ways to give initial data, which exclude each other."""


class Initial(Section):
    """R± as formulas, or the deviation of the model's own two variables, or a table."""

    plus: Profiles = None
    minus: Profiles = None
    u1: Profiles = None
    u2: Profiles = None
    table: Annotated[Table | None, PlainValidator(_table)] = None
