"""How the kernel's functions are compiled.

None of them allocates, so reference counting is off: a slice then costs nothing. Division by zero
gives infinity, as in NumPy, because a check would keep the loop from vectorizing. Each function
states its own floating-point licence, since numba would otherwise hand down the caller's.

Called from Python, they all remain plain Python functions; only the time loop is an entry.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def compiled(function: F) -> F:
    return cast("F", register_jitable(fastmath={"contract"}, **OPTIONS)(function))


def inlined(function: F) -> F:
    """For what is called per node, or is so short that passing its arguments would dominate."""
    return cast("F", register_jitable(fastmath={"contract"}, forceinline=True, **OPTIONS)(function))


def summing(function: F) -> F:
    """For a sum, which vectorizes only if its terms may be added in any order."""
    return cast("F", register_jitable(fastmath={"contract", "reassoc", "nsz"}, **OPTIONS)(function))


def pasted(function: F) -> F:
    """For glue that is called once, which numba would optimize anew with all that it calls, and
    for a function that returns a slice, which it could not do without reference counting."""
    return cast("F", njit(inline="always", **OPTIONS)(function))
