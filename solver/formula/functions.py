"""The functions that a formula may call: their names, and how each reduces to tree operations."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from solver.formula.calculus import choose
from solver.formula.tree import FUNCTIONS, ONE, ZERO, Expr, apply, number

COMPARISONS = ("<", "<=", "==", "!=")
SERIES_BELOW = 0.01
"""The slope of sin(a)/a cancels near zero. Below this, four terms of its series are exact."""


class Function(NamedTuple):
    build: Callable[..., Expr]
    fewest: int = 1
    most: float = 1


def truth(value: Expr) -> Expr:
    """1 where the value is not zero, and 0 elsewhere."""
    return value if value.op in COMPARISONS else apply("!=", value, 0)


def _where(condition: Expr, yes: Expr, no: Expr) -> Expr:
    if condition.op == "number":
        return yes if condition.value else no
    return choose(truth(condition), yes, no)


def _sech(a: Expr) -> Expr:
    decay = apply("exp", -abs(a))  # the slope of 1/cosh would be ∞/∞ far from zero
    return 2 * decay / (1 + decay * decay)


def _sine_ratio(a: Expr) -> Expr:
    square = a * a
    series = 1 - square / 6 * (1 - square / 20 * (1 - square / 42))
    return _where(apply("<", abs(a), SERIES_BELOW), series, apply("sin", a) / a)


def _logarithm(exact: Callable[[float], float], base: float, a: Expr) -> Expr:
    if a.op == "number" and a.value > 0:  # so that floor(log10(1000)) is 3
        return number(exact(a.value))
    return apply("log", a) / math.log(base)


def _mod(a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "number" and b.value:
        return number(a.value % b.value)
    return a - b * apply("floor", a / b)


def _heaviside(a: Expr, at_zero: Expr | float = 0.5) -> Expr:
    return apply("<", 0, a) + at_zero * apply("==", a, 0)


def _folded(op: str, *operands: Expr) -> Expr:
    return reduce(partial(apply, op), operands)


CALLS: dict[str, Function] = {
    **{name: Function(partial(apply, name)) for name in FUNCTIONS},
    **{name: Function(partial(_folded, name), 2, np.inf) for name in ("min", "max")},
    "cot": Function(lambda a: apply("cos", a) / apply("sin", a)),
    "sec": Function(lambda a: 1 / apply("cos", a)),
    "csc": Function(lambda a: 1 / apply("sin", a)),
    "coth": Function(lambda a: 1 / apply("tanh", a)),
    "sech": Function(_sech),
    "csch": Function(lambda a: 1 / apply("sinh", a)),
    "sinc": Function(lambda a: _sine_ratio(math.pi * a)),
    "log10": Function(partial(_logarithm, math.log10, 10)),
    "log2": Function(partial(_logarithm, math.log2, 2)),
    "ceil": Function(lambda a: -apply("floor", -a)),
    "mod": Function(_mod, 2, 2),
    "pow": Function(Expr.__pow__, 2, 2),
    "clip": Function(lambda a, low, high: apply("min", apply("max", a, low), high), 3, 3),
    "heaviside": Function(_heaviside, 1, 2),
    "step": Function(lambda a: apply("<=", 0, a)),
    "where": Function(_where, 3, 3),
    "and": Function(lambda *parts: _folded("*", *map(truth, parts)), 2, np.inf),
    "or": Function(lambda *parts: _folded("max", *map(truth, parts)), 2, np.inf),
    "not": Function(lambda a: apply("==", a, 0)),
    "boole": Function(truth),
    "ones_like": Function(lambda _: ONE),
    "zeros_like": Function(lambda _: ZERO),
}

ALIASES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
    **{f"logical_{name}": name for name in ("and", "or", "not")},
    **dict.fromkeys(("if", "ifelse", "iif"), "where"),
    **dict.fromkeys(("fabs", "absolute"), "abs"),
    "ln": "log",
    "log_10": "log10",
    "log_2": "log2",
    "sgn": "sign",
    "minimum": "min",
    "maximum": "max",
    "ceiling": "ceil",
    "power": "pow",
    "clamp": "clip",
    "heavisidetheta": "heaviside",
    "unitstep": "step",
}


def function_named(word: str) -> str | None:
    """The key in `CALLS` of the function that is spelled so, in any letter case."""
    name = ALIASES.get(word.lower(), word.lower())
    return name if name in CALLS else None
