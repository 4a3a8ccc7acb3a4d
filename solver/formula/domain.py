"""Where on [0, L] a function of x goes wrong. Sampling alone would step over a pole or a zero."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.formula.quadrature import partition
from solver.formula.tree import Array, Expr, evaluate, walk

SAMPLES = 1025
POLE_HEIGHT = 1e6
"""A peak that stands this far above the samples beside it is taken for a pole."""
VANISHING = 1e-9
"""A value this far below the function's largest is taken for zero."""


def sample_points(roots: Sequence[Expr], length: float) -> Array:
    """Evenly spaced, with more wherever one of the trees has a narrow feature."""
    if not any(root.symbols for root in roots):
        return np.array([0, length])
    even = np.linspace(0, length, SAMPLES)
    edges = partition(roots, even[::16]).edges
    narrow = np.diff(edges) < 8 * even[1]
    return np.union1d(even, ((edges[:-1] + edges[1:]) / 2)[narrow])


def where_not_finite(expr: Expr, length: float, **values: float) -> float | None:
    def size(x: Array) -> Array:
        return np.nan_to_num(np.abs(evaluate(expr, x=x, **values)), nan=np.inf, posinf=np.inf)

    x = np.linspace(0, length, SAMPLES if "x" in expr.symbols else 2)
    sizes = np.abs(evaluate(expr, x=x, **values))
    if not (finite := np.isfinite(sizes)).all():
        return float(x[np.argmin(finite)])
    if not any(map(_can_be_singular, walk([expr]))):
        return None
    place, height = _maximum(size, x)
    beside = size(np.clip(place + np.array([-1, 1]) * x[1], 0, length)).min()
    return place if np.isinf(height) or height > POLE_HEIGHT * beside > 0 else None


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
    return expr.op in ("/", "^", "log", "tan") and "x" in operand.symbols


def _maximum(function: Callable[[Array], Array], x: Array) -> tuple[float, float]:
    """Zoom in on the highest sample until neighbouring floats are reached."""
    for _ in range(9):
        top = int(np.argmax(function(x)))
        x = np.linspace(x[max(top - 1, 0)], x[min(top + 1, x.size - 1)], 257)
    heights = function(x)
    return float(x[np.argmax(heights)]), float(heights.max())
