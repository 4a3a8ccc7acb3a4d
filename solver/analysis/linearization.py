"""Whether a system has a linearization: slopes at R = 0 that are the same from every side."""

from functools import lru_cache

import numpy as np

from solver.arrays import Array
from solver.formula.calculus import is_linear, jacobian
from solver.formula.quadrature import gauss_nodes
from solver.formula.tree import Pair, evaluate, evaluate_matrix
from solver.graph import template_of
from solver.system import NEAR_ZERO, System

ANGLES = 2 * np.pi * (np.arange(16) + 0.37) / 16
"""Directions in the plane of (R⁺, R⁻), off its axes and diagonals."""
ROUNDING = 1e-9


@lru_cache(maxsize=32)
def why_no_linearization(system: System) -> str | None:
    """A sentence, if the source or the boundary has a corner or a jump at the steady state."""
    if not template_of(system) and any(
        _has_corner(arc.source, "x", gauss_nodes(arc.panels.edges)[:, 2])
        for arc in system.arcs
        if not arc.is_linear
    ):
        part = "source"
    elif system.boundary_map and _has_corner(system.boundary_map, "kappa", np.linspace(-1, 1, 41)):
        part = "boundary"
    else:
        return None
    return f"There is no linearization: the one-sided slopes of the {part} differ at R = 0."


def _has_corner(functions: Pair, name: str, values: Array) -> bool:
    """For any of the values of the one other symbol."""
    if all(map(is_linear, functions)):
        return False
    slopes = jacobian(functions)

    def around(radius: float) -> dict[str, Array]:
        circle = radius * np.array([np.cos(ANGLES), np.sin(ANGLES)])[..., None]
        return {"Rp": circle[0], "Rm": circle[1], "t": np.zeros(1), name: values}

    def spread(radius: float) -> float:
        found = np.nan_to_num(evaluate_matrix(slopes, **around(radius)))
        gap = float(np.ptp(found, axis=2).max())
        return gap if gap > max(ROUNDING * np.abs(found).max(), 1e-30) else 0.0

    jumps = any(np.abs(evaluate(f, **around(NEAR_ZERO))).max() > 1e-100 for f in functions)
    # Added to a steady value, NEAR_ZERO is rounded away; hence the two larger radii as well.
    return jumps or spread(NEAR_ZERO) > 0 or spread(1e-9) > 0.9 * spread(1e-7) > 0
