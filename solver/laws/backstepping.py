"""Backstepping (Vazquez, Krstic and Coron, 2011): the right end is set from the whole state.

    R⁻(t, L) = ∫ K(L, ξ) R⁺(t, ξ) + N(L, ξ) R⁻(t, ξ) dξ,        R⁺(t, 0) = q R⁻(t, 0)

Write λ = λ⁺, ν = |λ⁻|, and the linearized sources as a R⁺ + b R⁻ and c R⁺ + d R⁻. Then k = λ(ξ) K
and n = ν(ξ) N solve, on 0 ≤ ξ ≤ x ≤ L,

    ν(x) ∂x k − λ(ξ) ∂ξ k = (a(ξ) − d(x)) k + (c λ/ν)(ξ) n        k(x, x) = −(c λ / (λ + ν))(x)
    ν(x) ∂x n + ν(ξ) ∂ξ n = (d(ξ) − d(x)) n + (b ν/λ)(ξ) k        n(x, 0) = q k(x, 0)

In this form no derivative of a speed is needed.
"""

from functools import cached_property, lru_cache

import numpy as np

from solver.arrays import Array
from solver.errors import ScenarioError
from solver.laws.base import (
    GUARANTEED,
    Context,
    Decision,
    Instant,
    Law,
    Programs,
    Shapes,
    Stage,
    Style,
)
from solver.laws.fixed_gain import GAIN
from solver.lyapunov.selection import STEEPEST_SHOWN
from solver.scheme.compiled import Record, summing
from solver.scheme.mesh import LOBATTO_WEIGHTS
from solver.scheme.programs import NO_PROGRAM
from solver.system import Arc

FEWEST_LEVELS, MOST_LEVELS = 96, 1024
LEVELS_PER_UNIT_SOURCE = 24
LARGEST_KERNEL = 1e8
"""Times the length. Beyond it, the input would amplify the scheme's errors past any use."""


class Backstepping(Law):
    name = "backstepping"
    title = "Backstepping"
    help = "Sets the right end from the whole state: a linear system is zero after one round trip."
    reason = "only scales the graph: this law integrates the state against its two kernels."
    group = GUARANTEED
    style = Style("#5d8f2a", "longdashdot", "hexagram")
    keys = (GAIN,)
    order, linearizes, recorded = 45, True, ("input",)

    class State(Record):
        mu_hat: float
        kappa: float
        input: float

    def initial_state(self) -> Record:
        shown = min(STEEPEST_SHOWN / self.system.crossing_times.max(), self.table.mu_hat[-1])
        return self.State.new(mu_hat=shown, kappa=self.values["gain"])

    @staticmethod
    def step(state: State, context: Context, now: Instant) -> Decision:
        state.input = _feedback(context.coefficients, context.scheme.machine.registers)
        return Decision(state.mu_hat, state.kappa, 0.0, True)

    @staticmethod
    def stage(state: State, context: Context, stage: Stage) -> None:  # type: ignore[override]
        boundary, fields = context.scheme.boundary, context.scheme.machine.registers
        value = _feedback(context.coefficients, fields) if stage.number else state.input
        boundary.inflow[1] = value + boundary.disturbance[1]

    def check(self) -> None:
        system, reason = self.system, None
        if len(system.arcs) > 1:
            reason = "is designed for a single arc, not for a network"
        elif system.varies_in_time or system.boundary(self.values["gain"])[0, 0]:
            reason = "needs a left end that only reflects R⁻(t, 0), by a constant factor"
        elif not (system.boundary_map or system.actuation[1].any()):
            reason = "sets the right end, which this model does not actuate"
        elif not np.abs(self._kernels[1:]).max() * system.arcs[0].length < LARGEST_KERNEL:
            reason = f"needs kernels above {LARGEST_KERNEL:g} here, which no grid can follow"
        if reason:
            raise ScenarioError("control.law", f"backstepping {reason}")

    @cached_property
    def _kernels(self) -> Array:
        return kernels(self.system.arcs[0], float(self.system.boundary(self.values["gain"])[0, 1]))

    @cached_property
    def _curvatures(self) -> Array:
        xi, values = self._kernels[0], self._kernels[1:]
        for _ in range(2):
            values = np.gradient(values, xi, axis=1, edge_order=2)
        return values

    def coefficients(self, x: Array) -> Array:
        """The kernels times the quadrature weights."""
        (arc,), cells = self.system.arcs, x.size // 3
        weights = LOBATTO_WEIGHTS.repeat(cells) * arc.length / cells
        values = _interpolated(x, self._kernels[0], self._kernels[1:], self._curvatures)
        return np.asarray(weights * values)

    @cached_property
    def own_rate(self) -> float:
        """The inflow feeds back on itself through N(L, L)."""
        arc = self.system.arcs[0]
        return float(np.abs(self._kernels[2, -1] * arc.speeds(np.array([arc.length]))[1, 0]))

    @property
    def programs(self) -> Programs:
        return Programs(NO_PROGRAM, NO_PROGRAM)

    @property
    def settling_time(self) -> float | None:
        return float(self.system.crossing_times.sum())

    def shapes(self) -> Shapes:
        xi, plus, minus = self._kernels
        return Shapes("kernel", xi, {"K(L, ξ), on R⁺": plus, "N(L, ξ), on R⁻": minus})


@summing
def _feedback(coefficients: Array, fields: Array) -> float:
    total, of_plus, of_minus, plus, minus = (
        0.0,
        coefficients[0],
        coefficients[1],
        fields[0],
        fields[1],
    )
    for j in range(of_plus.size):
        total += of_plus[j] * plus[j] + of_minus[j] * minus[j]
    return total


def _interpolated(x: Array, knots: Array, rows: Array, curvatures: Array) -> Array:
    """Linear, less the parabola that the curvature gives: of third order."""
    left = np.searchsorted(knots[1:-1], x)
    bulge = (x - knots[left]) * (knots[left + 1] - x) / 2
    return np.array(
        [
            np.interp(x, knots, values) - bulge * np.interp(x, knots, curvature)
            for values, curvature in zip(rows, curvatures, strict=True)
        ]
    )


@lru_cache(maxsize=32)
def kernels(arc: Arc, reflection: float) -> Array:
    """The rows ξ, K(L, ξ) and N(L, ξ), by Richardson's extrapolation from two resolutions."""
    x = arc.panels.edges
    x = np.union1d(
        x[np.diff(x, append=np.inf) > 1e-9 * arc.length], np.linspace(0, arc.length, 4097)
    )
    plus, minus = arc.crossing_times
    size = np.abs(arc.linearization(x)).max() * max(plus, minus)
    wanted = max(FEWEST_LEVELS * (1 + minus / plus) / 2, LEVELS_PER_UNIT_SOURCE * size)
    levels = int(min(max(wanted, FEWEST_LEVELS), MOST_LEVELS))
    with np.errstate(all="ignore"):
        coarse, fine = (_march(arc, x, reflection, count) for count in (levels, 2 * levels))
        return (4 * fine[:, ::2] - coarse) / 3


def _march(arc: Arc, x: Array, reflection: float, levels: int) -> Array:
    """In equal steps of R⁻'s travel time, by Heun's method along the characteristics.

    Those of n pass through the grid's points. Those of k start on the diagonal, one at each level,
    and are followed as they are, so only the coupling is interpolated.
    """
    (lam, nu), ((a, b), (c, d)) = np.abs(arc.speeds(x)), -arc.linearization(x)
    forward, backward = arc.travel_times(x)
    h = backward[0] / levels
    xi = np.interp(h * np.arange(levels + 1), backward[0] - backward, x)
    start, own, cross, diagonal = (
        np.interp(xi, x, f) for f in (forward, d, b * nu / lam, -c * lam / (lam + nu))
    )
    k_cross = c * lam / nu

    def slopes(level: int, k: Array, n: Array) -> tuple[Array, Array, Array]:
        """Of k and n along their characteristics, and k at the grid's points."""
        place, here = start[: level + 1] - h * np.arange(level, -1, -1), start[: level + 1]
        on_grid, n_at_k = np.interp(here, place, k), np.interp(place, here, n)
        dk = (np.interp(place, forward, a) - own[level]) * k + np.interp(
            place, forward, k_cross
        ) * n_at_k
        return dk, (own[: level + 1] - own[level]) * n + cross[: level + 1] * on_grid, on_grid

    k, n = diagonal[:1], reflection * diagonal[:1]
    dk, dn, on_grid = slopes(0, k, n)
    for level in range(1, levels + 1):
        k_next, n_next = (
            np.append(k + h * dk, diagonal[level]),
            np.append(reflection * on_grid[0], n + h * dn),
        )
        k_half, n_half = k + h / 2 * dk, n + h / 2 * dn
        for _ in range(2):
            dk, dn, on_grid = slopes(level, k_next, n_next)
            k_next[:-1], n_next[1:] = k_half + h / 2 * dk[:-1], n_half + h / 2 * dn[1:]
            n_next[0] = reflection * on_grid[0]
        k, n = k_next, n_next
    return np.array([xi, slopes(levels, k, n)[2] / np.interp(xi, x, lam), n / np.interp(xi, x, nu)])
