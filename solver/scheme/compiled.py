"""How the kernel's functions are compiled.

None of them allocates, so reference counting is off: a slice then costs nothing. Division by zero
gives infinity, as in NumPy, because a check would keep the loop from vectorizing. Each function
states its own floating-point licence, since numba would otherwise hand down the caller's.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    return cast("F", njit(fastmath={"contract"}, **OPTIONS)(function))


def inlined(function: F) -> F:
    """For what is called per node, or is so short that passing its arguments would dominate."""
    return cast("F", njit(fastmath={"contract"}, forceinline=True, **OPTIONS)(function))


def summing(function: F) -> F:
    """For a sum, which vectorizes only if its terms may be added in any order."""
    return cast("F", njit(fastmath={"contract", "reassoc", "nsz"}, **OPTIONS)(function))


def slicing(function: F) -> F:
    """For a function that returns a slice, which needs reference counting unless it is pasted in."""
    return cast("F", njit(inline="always")(function))
