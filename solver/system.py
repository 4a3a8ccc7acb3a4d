"""What every model comes down to: arcs that carry ∂t R + Λ(x) ∂x R = S(R; x), and a boundary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.formula.calculus import is_linear, jacobian
from solver.formula.quadrature import Partition, merged, partition
from solver.formula.tree import (
    ONE,
    ZERO,
    Expr,
    Matrix,
    Pair,
    entrywise,
    evaluate,
    evaluate_matrix,
    substitute,
    walk,
)

SAMPLES = 2049
"""Points at which a function of x is checked or tabulated."""

PANELS = 256
"""The fewest on which an arc's coefficients are integrated."""

NEAR_ZERO = 1e-140
"""Slopes at R = 0 are taken here, where a source such as R·√(R²) does not read 0/0."""


class Variable(NamedTuple):
    """One of the two quantities in which a model's users think."""

    name: str
    symbol: str
    unit: str = ""
    positive: bool = False
    """Whether the model holds only while the steady value plus the deviation is above zero."""


class Condition(NamedTuple):
    """An assumption of a model, which holds while a tree in x, Rp and Rm is above zero."""

    margin: Expr
    fault: str
    """What is the case where it fails, as in "the flow is supersonic"."""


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
    conditions: tuple[Condition, ...] = ()
    """The gravest first."""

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
    def jacobian(self) -> Matrix:
        """DS(R; x)."""
        return jacobian(self.source)

    @cached_property
    def secant_at_rest(self) -> Matrix:
        """Ḡ(0; x) = −DS(0; x)."""
        secant = self.secant or entrywise(Expr.__neg__, self.jacobian)
        return entrywise(lambda g: substitute(g, {"Rp": NEAR_ZERO, "Rm": NEAR_ZERO}), secant)

    @cached_property
    def is_linear(self) -> bool:
        return all(map(is_linear, self.source))

    @property
    def is_uniform(self) -> bool:
        """Whether the speeds are the same all along."""
        return not any(speed.symbols for speed in self.speed)

    @cached_property
    def panels(self) -> Partition:
        """Of the arc, such that the speeds and the source are smooth in x on each."""
        in_x = [e for e in walk(self.source, lambda e: e.symbols <= {"x"}) if e.symbols == {"x"}]
        near_rest = [substitute(source, {"Rp": 1e-8, "Rm": 6e-9}) for source in self.source]
        return partition([*self.speed, *in_x, *near_rest], np.linspace(0, self.length, PANELS + 1))

    @cached_property
    def _travel_table(self) -> tuple[Array, Array]:
        x = np.linspace(0, self.length, 2 if self.is_uniform else 4 * SAMPLES + 1)
        if not self.is_uniform:
            x = merged(x, partition(self.speed, np.linspace(0, self.length, PANELS + 1)).edges)
        # Two Gauss points, since a speed that jumps has no one value at an edge.
        nodes = x[:-1] + np.outer(0.5 + np.array([-1, 1]) / 12**0.5, np.diff(x))
        times = (1 / np.abs(self.speeds(nodes))).mean(axis=1) * np.diff(x)
        plus, minus = np.cumsum(np.hstack([np.zeros((2, 1)), times]), axis=1)
        return x, np.array([plus, minus[-1] - minus])


class Schedule(NamedTuple):
    """A function of t that is linear between its points, and constant beyond the first and the
    last. A repeated t is a jump."""

    t: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, t: Array) -> Array:
        return np.interp(t, self.t, self.values)


class Input(NamedTuple):
    """What is added to the inflow of one wave, in the order of the boundary matrices."""

    wave: int
    signal: Expr | Schedule
    """A tree in t, and perhaps kappa."""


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
    """The inflow of a single arc, in Rp, Rm, kappa and t; zero for R = 0. The matrices then hold
    the line through its linearizations at κ = 0 and 1, which serves only to choose weights."""
    variables: tuple[Variable, Variable] = (
        Variable("sum", "R⁺ + R⁻"),
        Variable("difference", "R⁺ − R⁻"),
    )
    x_unit: str = ""
    t_unit: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Derived quantities that are worth showing beside the parameters."""
    forcing: tuple[Input, ...] = ()
    """Disturbances that belong to the model, such as a valve that closes."""

    @cached_property
    def varies_in_time(self) -> bool:
        return any("t" in tree.symbols for tree in self.boundary_map or ())

    @cached_property
    def has_linear_source(self) -> bool:
        return all(arc.is_linear for arc in self.arcs)

    @cached_property
    def is_linear(self) -> bool:
        """Whether the loop is linear in R at every constant gain."""
        return self.has_linear_source and all(map(is_linear, self.boundary_map or ()))

    def boundary(self, gain: float) -> Array:
        """B(κ); of a boundary map, the linearization at R = 0 for this very gain, at t = 0."""
        if self.boundary_map is None:
            return self.coupling + gain * self.actuation
        slopes = evaluate_matrix(
            self._boundary_jacobian, Rp=NEAR_ZERO, Rm=NEAR_ZERO, kappa=gain, t=0
        )
        return np.where(np.abs(slopes) < 1e-100, 0.0, slopes)

    @cached_property
    def _boundary_jacobian(self) -> Matrix:
        return jacobian(self.boundary_map or (ZERO, ZERO))

    @cached_property
    def is_affine_in_gain(self) -> bool:
        """Whether B(κ) = coupling + κ · actuation."""
        return self.boundary_map is None or all(
            np.allclose(self.boundary(gain), self.coupling + gain * self.actuation, 0, 1e-12)
            for gain in np.linspace(-1, 1, 24)
        )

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
        """Whether the matrices are those by which each end sends back κ times its outflow."""
        return not self.coupling.any() and np.array_equal(
            self.actuation, reflecting(len(self.arcs))
        )

    @property
    def reflects_plainly(self) -> bool:
        """Whether that is also B(κ) at every gain."""
        return self.has_default_boundary and self.is_affine_in_gain
