"""What every model comes down to: arcs that carry ∂t R + Λ(x) ∂x R = S(R; x), and a boundary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.formula.calculus import is_linear, jacobian
from solver.formula.tree import (
    ONE,
    ZERO,
    Array,
    Expr,
    Matrix,
    Pair,
    entrywise,
    evaluate,
    evaluate_matrix,
    substitute,
)

SAMPLES = 2049
"""Points at which a function of x is checked or tabulated."""

NEAR_ZERO = 1e-140
"""Slopes at R = 0 are taken here, where a source such as R·√(R²) does not read 0/0."""


class Variable(NamedTuple):
    """One of the two quantities in which a model's users think."""

    name: str
    symbol: str
    unit: str = ""
    positive: bool = False
    """Whether the model holds only while the steady value plus the deviation is above zero."""


@dataclass(frozen=True, eq=False)
class Arc:
    """One interval [0, length]. Its trees depend on x, and the source also on Rp and Rm."""

    length: float
    speed: Pair
    source: Pair = (ZERO, ZERO)
    secant: Matrix | None = None
    """Ḡ with S = −Ḡ R, for a model that prefers its own to the mean of −DS."""
    transform: Matrix = ((ONE, ONE), (ONE, -ONE))
    """T, by which the deviation in the model's own variables is T R."""
    steady_state: Pair = (ZERO, ZERO)
    label: str = ""
    ends: tuple[str, str] = ("0", "L")

    def speeds(self, x: Array) -> Array:
        return np.array([evaluate(speed, x=x) for speed in self.speed])

    def basis(self, x: Array) -> Array:
        return evaluate_matrix(self.transform, x=x)

    def steady(self, x: Array) -> Array:
        return np.array([evaluate(value, x=x) for value in self.steady_state])

    def linearization(self, x: Array) -> Array:
        """Ḡ(0; x), of shape (2, 2, points)."""
        values = evaluate_matrix(self.secant_at_rest, x=x)
        return np.where(np.abs(values) < 1e-100, 0.0, values)  # what is left of NEAR_ZERO

    def travel_times(self, x: Array) -> Array:
        """τ⁺ and τ⁻: how long each wave has been on this arc when it reaches x."""
        knots, times = self._travel_table
        return np.array([np.interp(x, knots, row) for row in times])

    @cached_property
    def crossing_times(self) -> tuple[float, float]:
        plus, minus = self._travel_table[1]
        return float(plus[-1]), float(minus[0])

    @cached_property
    def slopes(self) -> Matrix:
        """DS(R; x)."""
        return jacobian(self.source)

    @cached_property
    def secant_at_rest(self) -> Matrix:
        """Ḡ(0; x) = −DS(0; x)."""
        secant = self.secant or entrywise(Expr.__neg__, self.slopes)
        return entrywise(lambda g: substitute(g, {"Rp": NEAR_ZERO, "Rm": NEAR_ZERO}), secant)

    @cached_property
    def is_linear(self) -> bool:
        return all(map(is_linear, self.source))

    @property
    def is_uniform(self) -> bool:
        """Whether the speeds are the same all along."""
        return not any(speed.symbols for speed in self.speed)

    @cached_property
    def _travel_table(self) -> tuple[Array, Array]:
        x = np.linspace(0, self.length, 3 if self.is_uniform else 8 * SAMPLES + 1)
        slowness = 1 / np.abs(self.speeds(x))
        simpson = (slowness[:, :-2:2] + 4 * slowness[:, 1::2] + slowness[:, 2::2]) * x[1] / 3
        plus, minus = np.cumsum(np.hstack([np.zeros((2, 1)), simpson]), axis=1)
        return x[::2], np.array([plus, minus[-1] - minus])


def reflecting(arcs: int = 1) -> Array:
    """The actuation by which every end sends its own outflow back."""
    return np.roll(np.eye(2 * arcs), arcs, axis=1)


@dataclass(frozen=True, eq=False)
class System:
    """Arcs, joined by inflow = (coupling + κ · actuation) outflow.

    Both vectors list R⁺ of every arc, then R⁻ of every arc.
    """

    arcs: tuple[Arc, ...]
    coupling: Array = field(default_factory=lambda: np.zeros((2, 2)))
    actuation: Array = field(default_factory=reflecting)
    boundary_map: Pair | None = None
    """The inflow of a single arc, in Rp, Rm and kappa; the matrices then hold its linearization."""
    variables: tuple[Variable, Variable] = (
        Variable("sum", "R⁺ + R⁻"),
        Variable("difference", "R⁺ − R⁻"),
    )
    x_unit: str = ""
    t_unit: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Derived quantities that are worth showing beside the parameters."""

    @property
    def is_linear(self) -> bool:
        return self.boundary_map is None and all(arc.is_linear for arc in self.arcs)

    @property
    def rate_unit(self) -> str:
        return f"1/{self.t_unit}" if self.t_unit else ""

    @property
    def table_span(self) -> float:
        """Up to where x runs in a table of initial data: on a network, x is a share of each arc."""
        return self.arcs[0].length if len(self.arcs) == 1 else 1.0

    @cached_property
    def crossing_times(self) -> Array:
        """Of every wave, in the order of the boundary matrices."""
        return np.array([arc.crossing_times for arc in self.arcs]).T.ravel()

    @cached_property
    def has_default_boundary(self) -> bool:
        return not self.coupling.any() and np.array_equal(
            self.actuation, reflecting(len(self.arcs))
        )
