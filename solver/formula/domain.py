"""Where on [0, L] a function of x goes wrong. Sampling alone would step over a pole or a zero."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from solver.arrays import Array
from solver.formula.quadrature import partition
from solver.formula.tree import Expr, evaluate, walk

SAMPLES = 1025
MOST_ZEROS = 64
POLE_HEIGHT = 1e6
"""A peak that stands this far above the samples beside it is taken for a pole."""
VANISHING = 1e-9
"""A value this far below the function's largest is taken for zero."""


def parts_in_x(roots: Sequence[Expr]) -> list[Expr]:
    """The largest subtrees that depend on x alone."""
    return [e for e in walk(roots, lambda e: e.symbols <= {"x"}) if e.symbols == {"x"}]


def sample_points(roots: Sequence[Expr], length: float) -> Array:
    """Evenly spaced, with more wherever a part of the trees has a narrow feature in x."""
    if not (parts := parts_in_x(roots)):
        return np.array([0, length])
    even = np.linspace(0, length, SAMPLES)
    edges = partition(parts, even[::16]).edges
    narrow = np.diff(edges) < 8 * even[1]
    return np.union1d(even, ((edges[:-1] + edges[1:]) / 2)[narrow])


def zeros(expr: Expr, length: float) -> Iterator[float]:
    """The isolated zeros of a function of x, with or without a change of sign."""
    x = np.linspace(0, length, SAMPLES)
    size = np.abs(evaluate(expr, x=x))
    beside = np.pad(size, 1, mode="reflect")
    lower, higher = np.fmin(beside[:-2], beside[2:]), np.fmax(beside[:-2], beside[2:])
    for i in np.flatnonzero((size <= lower) & (size < 0.6 * higher))[:MOST_ZEROS]:
        place, depth = float(x[i]), 0.0
        if size[i]:
            place, depth = _maximum(
                lambda s: -np.abs(evaluate(expr, x=s)), x[max(i - 1, 0) : i + 2]
            )
        if -depth <= VANISHING * higher[i]:
            yield place


def where_not_finite(expr: Expr, length: float, **values: float) -> float | None:
    def size(x: Array) -> Array:
        return np.nan_to_num(np.abs(evaluate(expr, x=x, **values)), nan=np.inf, posinf=np.inf)

    even = np.linspace(0, length, SAMPLES if "x" in expr.symbols else 2)
    singular = any(map(_can_be_singular, walk([expr])))
    x = sample_points([expr], length) if singular else even
    if not (finite := np.isfinite(size(x))).all():
        return float(x[np.argmin(finite)])
    if not singular:
        return None
    place, height = _maximum(size, even)
    beside = size(np.clip(place + np.array([-1, 1]) * even[1], 0, length))
    least = beside[beside > 0].min(initial=np.inf) if _is_masked(expr) else beside.min()
    return place if np.isinf(height) or height > POLE_HEIGHT * least > 0 else None


def where_not_positive(expr: Expr, length: float) -> float | None:
    """The first place at which a finite function is negative or as good as zero."""
    x = sample_points([expr], length)
    values = evaluate(expr, x=x)
    if values[0] <= 0:
        return 0.0
    if (values <= 0).any():
        for _ in range(6):
            after = int(np.argmax(evaluate(expr, x=x) <= 0))
            x = np.linspace(x[after - 1], x[after], 257)
        return float(x[-1])
    if "x" not in expr.symbols:
        return None
    place, depth = _maximum(lambda s: -evaluate(expr, x=s), x)
    return place if -depth <= VANISHING * values.max() else None


def _can_be_singular(expr: Expr) -> bool:
    operand = expr.args[-1] if expr.op == "/" else expr
    partial = ("/", "^", "log", "tan", "sqrt", "asin", "acos", "acosh", "atanh")
    return expr.op in partial and "x" in operand.symbols


def _is_masked(expr: Expr) -> bool:
    """Whether it may be zero on one side of a pole."""
    return any(each.op == "when" for each in walk([expr]))


def _maximum(function: Callable[[Array], Array], x: Array) -> tuple[float, float]:
    """Zoom in on the highest sample until neighbouring floats are reached."""
    for _ in range(9):
        top = int(np.argmax(function(x)))
        x = np.linspace(x[max(top - 1, 0)], x[min(top + 1, x.size - 1)], 257)
    heights = function(x)
    return float(x[np.argmax(heights)]), float(heights.max())
