"""How the kernel's functions are compiled.

None of them allocates, so reference counting is off: a slice then costs nothing. Division by zero
gives infinity, as in NumPy, because a check would keep the loop from vectorizing. Each function
states all its options, since numba would otherwise compile it again with those of each caller.

Called from Python, they all remain plain Python functions; only the time loop is an entry.
"""

import inspect
from collections.abc import Callable
from operator import attrgetter, itemgetter
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from solver.scheme.numba_adapter import INNER, OPTIONS, inlining_dispatcher

F = TypeVar("F", bound=Callable[..., Any])

_KINDS = {int: "i8", float: "f8"}


def _register(function: F, inline: bool, *reordering: str) -> F:
    fastmath = {"contract", *reordering}
    return cast("F", register_jitable(fastmath=fastmath, forceinline=inline, **INNER)(function))


def compiled(function: F) -> F:
    return _register(function, False)


def inlined(function: F) -> F:
    """For what is called per node, or is so short that passing its arguments would dominate."""
    return _register(function, True)


def unrolled(function: F) -> F:
    """As `inlined`, for a short loop that must be gone before a loop around it can vectorize."""
    return cast("F", register_jitable(fastmath={"contract"}, forceinline=True, **OPTIONS)(function))


def summing(function: F) -> F:
    """For a sum, which vectorizes only if its terms may be added in any order."""
    return _register(function, False, "reassoc", "nsz")


def inline_always(function: F) -> F:
    """For a function that returns a slice, which it could not do without reference counting."""
    return cast("F", inlining_dispatcher(function))


def _field(name: str) -> property:
    """As a field of `np.record`, which takes ten times as long to read."""
    return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))


class _View:
    """The memory of a record, as integers and as floats."""

    def __init__(self, record: Any) -> None:
        self.int = record.base.view(np.int64).data
        self.float = record.base.view(np.float64).data


def _viewed_field(place: int, kind: type) -> property:
    numbers = attrgetter(kind.__name__)

    def write(view: _View, value: float) -> None:
        numbers(view)[place] = kind(value)

    return property(lambda view: numbers(view)[place], write)


class Record:
    """A few named numbers that compiled code may change: `int` and `float` fields.

    numba sees a NumPy record and mypy sees the annotations of the subclass.
    """

    dtype: ClassVar[np.dtype[Any]]
    _view: ClassVar[type[_View]]

    def __init_subclass__(cls) -> None:
        kinds = inspect.get_annotations(cls)
        scalar = type(cls.__name__, (np.void,), {name: _field(name) for name in kinds})
        cls.dtype = np.dtype((scalar, [(name, _KINDS[kind]) for name, kind in kinds.items()]))
        fields = {name: _viewed_field(k, kind) for k, (name, kind) in enumerate(kinds.items())}
        cls._view = type(cls.__name__, (_View,), fields)

    @classmethod
    def new(cls, **values: float) -> Self:
        """A record with these values, and zero in its other fields."""
        record = np.zeros(1, cls.dtype)[0]
        for name, value in values.items():
            record[name] = value
        return cast("Self", record)

    @classmethod
    def view(cls, record: Self) -> Self:
        """The same memory for Python alone, with plain numbers that are quicker to reach."""
        return cast("Self", cls._view(record))
