"""A digest of all that numba reads when it compiles a function, under which the result is kept.

It follows the names in the function's bytecode, as numba does: to the functions that it calls, and
to the constants and types that those read. No file is listed, so none can be overlooked, and a
change to a comment, a docstring or code that is not compiled leaves the digest as it is.
"""

import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}
"""Their functions are known by name, since they change only with their versions."""
ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")

Registrations = Callable[[object], list[Any]]
"""What numba holds for an object besides its code: options, and implementations to compile."""


def digest_of(root: object, registrations: Registrations) -> str:
    """Sixteen hexadecimal digits, the same in every process and wherever the files lie."""
    words = _Description(registrations).of(root)
    return hashlib.sha256("\0".join(words).encode()).hexdigest()[:16]


class _Description:
    def __init__(self, registrations: Registrations) -> None:
        self._registrations = registrations
        self._numbers: dict[object, int] = {}
        """Of the functions and classes that have been described."""

    def of(self, value: Any) -> Iterator[str]:
        yield type(value).__name__
        match value:
            case np.ndarray() | np.generic():
                yield from (str(value.dtype.descr), str(value.shape), value.tobytes().hex())
            case np.dtype():
                yield str(value.descr)
            case tuple() | list():
                yield str(getattr(value, "_fields", len(value)))
                for item in value:
                    yield from self.of(item)
            case dict():
                yield from self.of(list(value.items()))
            case set() | frozenset():
                yield from sorted(map(repr, value))
            case CodeType():
                yield value.co_name
            case ModuleType():
                yield value.__name__
            case _ if callable(value):
                yield from self._callable(value)
            case _:
                yield repr(value)

    def _callable(self, value: Any) -> Iterator[str]:
        if value in self._numbers:
            yield f"number {self._numbers[value]}"
            return
        self._numbers[value] = len(self._numbers)
        module = getattr(value, "__module__", None) or ""
        yield from (module, getattr(value, "__name__", None) or repr(value))
        yield from self.of(self._registrations(value))
        if module.partition(".")[0] in LIBRARIES:
            return
        if isinstance(value, FunctionType):
            cells = zip(value.__code__.co_freevars, value.__closure__ or (), strict=True)
            names = value.__globals__ | {name: cell.cell_contents for name, cell in cells}
            yield from self.of([value.__defaults__, value.__kwdefaults__])
            yield from self._code(value.__code__, names)
        elif isinstance(value, type):
            members = list(value) if issubclass(value, Enum) else []
            declared = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
            yield from self.of([members, declared, getattr(value, "dtype", None)])

    def _code(self, code: CodeType, names: dict[str, Any]) -> Iterator[str]:
        yield str(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        owner = None
        for instruction in dis.get_instructions(code):
            operation = instruction.opname
            argument = instruction.argval
            if operation == "EXTENDED_ARG":
                continue
            yield operation
            yield from self.of(argument)
            if isinstance(argument, CodeType):
                yield from self._code(argument, names)
            if operation in ("LOAD_GLOBAL", "LOAD_DEREF"):
                owner = names.get(argument)
            elif operation in ATTRIBUTE_LOADS and isinstance(owner, ModuleType | type):
                owner = getattr(owner, argument, None)
            else:
                owner = None
                continue
            yield from self.of(owner)
