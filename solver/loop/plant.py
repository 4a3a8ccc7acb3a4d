"""The plant as a part of the loop, and whether its slopes at R = 0 are the same from every side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Array, Complexes
from solver.errors import ScenarioError
from solver.formula.calculus import is_linear, jacobian
from solver.formula.quadrature import gauss_nodes
from solver.formula.tree import JUMPS, Expr, Pair, evaluate, evaluate_matrix, jumps_with_state, walk
from solver.lyapunov.factors import search_seconds
from solver.parts import SECONDS_PER_OPERATION, Linearization, Nature, Part
from solver.system import NEAR_ZERO, System

ANGLES = 2 * np.pi * (np.arange(16) + 0.37) / 16
"""Directions in the plane of (R⁺, R⁻), off its axes and diagonals."""
ROUNDING = 1e-9
SECONDS_PER_STEP = 1e-6
SECONDS_PER_CELL = 25e-9
SECONDS_PER_ARC = 2e-7


@dataclass(frozen=True)
class Plant(Part):
    system: System

    @property
    def nature(self) -> Nature:
        return Nature(
            linear=self.system.is_linear,
            autonomous=not self.system.varies_in_time,
            continuous=not (self.system.boundary_map and _jumps(self.system.boundary_map)),
            ideal=True,
        )

    def linearize(self, found: Linearization) -> Linearization:
        if reason := why_no_linearization(self.system):
            raise ScenarioError("model", reason[0].lower() + reason[1:-1])
        if self.system.varies_in_time:
            raise ScenarioError("model", "the boundary changes with t, so the loop has no spectrum")
        return found

    @property
    def setup_seconds(self) -> float:
        return search_seconds(self.system)

    def step_seconds(self, cells: int) -> float:
        per_cell = SECONDS_PER_CELL + SECONDS_PER_OPERATION * self.system.source_operations
        return SECONDS_PER_STEP + cells * per_cell + SECONDS_PER_ARC * (len(self.system.arcs) - 1)


@lru_cache(maxsize=32)
def why_no_linearization(system: System) -> str | None:
    """A sentence, if the source or the boundary has a corner or a jump at the steady state."""
    if not system.template and any(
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


@lru_cache(maxsize=32)
def _jumps(inflows: Pair) -> bool:
    """Whether the boundary jumps at some outflow. A check valve, Rp*(Rp > 0), only switches.

    Each switch is closed in on by bisection, along lines through R = 0 and along circles.
    """
    if not jumps_with_state(inflows):
        return False
    switches = [expr for expr in walk(inflows) if expr.op in JUMPS]
    sizes = np.geomspace(1e-12, 1e6, 73)
    rays = np.outer(np.concatenate([-sizes[::-1], sizes]), np.exp(1j * ANGLES[:8]))
    circles = np.outer(np.exp(1j * np.append(ANGLES, ANGLES[0])), sizes[::4])
    low = np.concatenate([rays[:-1], circles[:-1]], axis=None)[:, None]
    high = np.concatenate([rays[1:], circles[1:]], axis=None)[:, None]
    gains = np.array([-0.83, 0.41, 1.0])

    def values(trees: Sequence[Expr], outflow: Complexes) -> Array:
        """R⁺ is the real part of the `outflow`, and R⁻ the imaginary one."""
        state = {"Rp": outflow.real, "Rm": outflow.imag}
        return np.array([evaluate(tree, **state, kappa=gains, t=0) for tree in trees])

    at_low = values(switches, low)
    for _ in range(40):
        middle = (low + high) / 2
        is_before = (values(switches, middle) == at_low).all(axis=0)
        low = np.where(is_before, middle, low)
        high = np.where(is_before, high, middle)
    gaps = np.abs(values(inflows, high) - values(inflows, low))
    return bool((gaps > 1e-4 * (np.abs(high) + sizes[0])).any())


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
