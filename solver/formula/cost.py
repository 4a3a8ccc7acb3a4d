"""What integrating a formula will take, known without doing it. It is right to a factor of ten."""

from collections.abc import Sequence

import numpy as np

from solver.formula.intervals import Interval, enclose
from solver.formula.quadrature import LARGEST_MOVE, MOST_ADDED, MOST_WORK, SCALES, SWITCHES
from solver.formula.tree import Expr, walk

SECONDS_PER_NODE = 3e-5
SECONDS_PER_PANEL_AND_NODE = 2e-7
"""Round figures for a recent processor."""
PANELS_PER_BREAK = 8
PANELS_PER_LAYER = 60
"""For a function whose operand moves far somewhere, such as a narrow Gaussian."""
REPEATING = ("sin", "cos", "tan", "floor")


def quadrature_seconds(roots: Sequence[Expr], length: float) -> float:
    """From how far the operands of the trees' functions move between 0 and `length`."""
    order = walk(root for root in roots if root.symbols)
    edges = np.linspace(0, length, 33)
    bounds = enclose(order, Interval(edges[:-1], edges[1:]))
    repeats: dict[Expr, float] = {}
    panels = 0.0
    with np.errstate(all="ignore"):
        for expr in order:
            repeats[expr] = max((repeats[arg] for arg in expr.args), default=0.0)
            operands = [bounds[arg] for arg in expr.args]
            if expr.op in REPEATING:
                repeats[expr] = max(repeats[expr], _move(operands[0]))
            elif expr.op in SCALES and _move(SCALES[expr.op](*operands)) > 8 * LARGEST_MOVE:
                panels += PANELS_PER_LAYER + repeats[expr]
            if expr.op in SWITCHES:
                panels += PANELS_PER_BREAK * (1 + repeats[expr])
    panels += max(repeats.values(), default=0.0)
    panels = min(panels, MOST_ADDED, MOST_WORK / max(len(order), 1))
    return len(order) * (SECONDS_PER_NODE + panels * SECONDS_PER_PANEL_AND_NODE)


def _move(bounds: Interval) -> float:
    """The sum of the widths, where one that is not bounded counts as a few layers."""
    widths = np.nan_to_num(bounds.high - bounds.low, posinf=4 * PANELS_PER_LAYER)
    return float(np.sum(widths))
