"""Interval arithmetic on trees: bounds on every node over whole panels of x.

The bounds hold on the open panel, and are not widened for rounding.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Array
from solver.formula.calculus import derivative
from solver.formula.tree import OPERATIONS, Expr, evaluate, walk

Mask = NDArray[np.bool_]


class Interval(NamedTuple):
    low: Array
    high: Array


def enclose(order: Sequence[Expr], x: Interval, **others: Interval) -> dict[Expr, Interval]:
    """Bounds on each node of a tree in x and the `others`, given with operands first."""
    bounds: dict[Expr, Interval] = {}
    with np.errstate(all="ignore"):
        for expr in order:
            if expr.op == "symbol":
                bounds[expr] = others.get(expr.value, x)
            elif expr.op == "number":
                bounds[expr] = Interval(expr.value, expr.value)
            elif expr.op == "profile":  # a spline, smooth on the scale of a panel
                bounds[expr] = _hull(*map(expr.value, (x.low, (x.low + x.high) / 2, x.high)))
            elif expr.op == "*" and expr.args[0] is expr.args[1]:
                bounds[expr] = _even(np.square)(bounds[expr.args[0]])
            else:
                bounds[expr] = RULES[expr.op](*(bounds[arg] for arg in expr.args))
    return bounds


def tightened(tree: Expr, bounds: Interval, x: Interval, length: float) -> Interval:
    """By the mean value theorem, for a tree that is continuous on the panels.

    Where x occurs twice, as in x² − x, plain bounds are too wide by a multiple of the panel's
    width, and these by one of its square. What is left below rounding is dropped.
    """
    if not tree.symbols or any(expr.op == "profile" for expr in walk([tree])):
        return bounds
    slope, width = derivative(tree, "x"), x.high - x.low
    radius = magnitude(enclose(walk([slope]), x)[slope]).high * width / 2
    radius = np.where(radius < 1e-16 * (bounds.high - bounds.low) * length / width, 0.0, radius)
    middle = evaluate(tree, x=(x.low + x.high) / 2)
    usable = np.isfinite(bounds.high - bounds.low)
    low, high = np.fmax(bounds.low, middle - radius), np.fmin(bounds.high, middle + radius)
    return Interval(np.where(usable, low, bounds.low), np.where(usable, high, bounds.high))


def subtract(a: Interval, b: Interval) -> Interval:
    return Interval(a.low - b.high, a.high - b.low)


def magnitude(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0), np.maximum(-a.low, a.high))


def _hull(*values: Array) -> Interval:
    """NaN, as from 0 · ∞, is passed over."""
    low = high = values[0]
    for value in values[1:]:
        low, high = np.fmin(low, value), np.fmax(high, value)
    return Interval(low, high)


def _unbounded(where: Mask, a: Interval) -> Interval:
    return Interval(np.where(where, -np.inf, a.low), np.where(where, np.inf, a.high))


def _monotone(op: str, least: float = -np.inf, most: float = np.inf) -> Callable[..., Interval]:
    """For a function that is monotone on its domain, from `least` to `most`."""
    return lambda a: _hull(*(OPERATIONS[op](np.minimum(np.maximum(end, least), most)) for end in a))


def _even(function: Callable[[Array], Array]) -> Callable[..., Interval]:
    return lambda a: Interval(*map(function, magnitude(a)))


def _corners(op: str) -> Callable[..., Interval]:
    """For a function that is monotone in each operand."""
    return lambda a, b: _hull(*(OPERATIONS[op](first, second) for first in a for second in b))


def _passes(a: Interval, phase: float, period: float) -> Mask:
    return np.floor((a.high - phase) / period) > np.floor((a.low - phase) / period)


def _wave(function: Callable[[Array], Array], crest: float) -> Callable[..., Interval]:
    def rule(a: Interval) -> Interval:
        low, high = _hull(*map(function, a))
        low = np.where(_passes(a, crest + np.pi, 2 * np.pi), -1.0, low)
        return Interval(low, np.where(_passes(a, crest, 2 * np.pi), 1.0, high))

    return rule


def _power(base: Interval, exponent: Interval) -> Interval:
    size = _corners("^")(magnitude(base), exponent)
    mirrored = np.where(exponent.low % 2 == 1, -size.high, size.low)
    return Interval(np.where(base.low < 0, mirrored, size.low), size.high)


def _less(a: Interval, b: Interval, at_tie: float) -> Interval:
    low, high = subtract(a, b)
    tie = (low == 0) & (high == 0)
    return Interval(
        np.where(tie, at_tie, 1.0 * (high <= 0)), np.where(tie, at_tie, 1.0 * (low < 0))
    )


def _equal(a: Interval, b: Interval, if_so: float) -> Interval:
    low, high = subtract(a, b)
    value = np.where((low == 0) & (high == 0), if_so, 1 - if_so)
    return Interval(value, value)


def _when(condition: Interval, value: Interval) -> Interval:
    least, most = magnitude(condition)
    return _hull(*(np.where(size > 0, end, 0.0) for size in (least, most) for end in value))


def _floor(a: Interval) -> Interval:
    low = np.floor(a.low)
    return Interval(low, np.maximum(low, np.ceil(a.high) - 1))


RULES: dict[str, Callable[..., Interval]] = {
    "+": lambda a, b: Interval(a.low + b.low, a.high + b.high),
    "-": subtract,
    "neg": lambda a: Interval(-a.high, -a.low),
    "*": _corners("*"),
    "/": lambda a, b: _unbounded((b.low <= 0) & (b.high >= 0), _corners("/")(a, b)),
    "^": _power,
    "min": _corners("min"),
    "max": _corners("max"),
    "abs": magnitude,
    "cosh": _even(np.cosh),
    "sin": _wave(np.sin, np.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "tan": lambda a: _unbounded(_passes(a, np.pi / 2, np.pi), _monotone("tan")(a)),
    "<": lambda a, b: _less(a, b, 0.0),
    "<=": lambda a, b: _less(a, b, 1.0),
    "==": lambda a, b: _equal(a, b, 1.0),
    "!=": lambda a, b: _equal(a, b, 0.0),
    "when": _when,
    "floor": _floor,
    "acosh": _monotone("acosh", least=1.0),
    **{op: _monotone(op) for op in ("tanh", "sinh", "atan", "asinh", "erf", "erfc", "exp", "sign")},
    **{op: _monotone(op, -1.0, 1.0) for op in ("asin", "acos", "atanh")},
    **{op: _monotone(op, least=0.0) for op in ("log", "sqrt")},
}
