"""Backstepping (Vazquez, Krstic and Coron, 2011): the right end is set from the whole state.

    R⁻(t, L) = ∫ K(L, ξ) R⁺(t, ξ) + N(L, ξ) R⁻(t, ξ) dξ,        R⁺(t, 0) = q R⁻(t, 0)

Write λ = λ⁺, ν = |λ⁻|, and the linearized sources as a R⁺ + b R⁻ and c R⁺ + d R⁻. Then k = λ(ξ) K
and n = ν(ξ) N solve, on 0 ≤ ξ ≤ x ≤ L,

    ν(x) ∂x k − λ(ξ) ∂ξ k = (a(ξ) − d(x)) k + (c λ/ν)(ξ) n        k(x, x) = −(c λ / (λ + ν))(x)
    ν(x) ∂x n + ν(ξ) ∂ξ n = (d(ξ) − d(x)) n + (b ν/λ)(ξ) k        n(x, 0) = q k(x, 0)

In this form no derivative of a speed is needed.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.errors import ScenarioError
from solver.laws.base import GUARANTEED, Decision, Shapes, Style
from solver.laws.fixed_gain import FixedGain
from solver.limits import MAX_EVENTS
from solver.lyapunov.factors import GainTable
from solver.lyapunov.selection import STEEPEST_SHOWN, table_for_rate
from solver.parts import SECONDS_PER_OPERATION, Dynamics, StateFeedback
from solver.system import Arc, System

FEWEST_LEVELS = 96
MOST_LEVELS = 1024
LEVELS_PER_UNIT_SOURCE = 24
LARGEST_KERNEL = 1e8
"""Times the length. Beyond it, the input would amplify the scheme's errors past any use."""
SECONDS_PER_LEVEL = 3e-4
SECONDS_PER_SQUARED_LEVEL = 5e-7


class Backstepping(FixedGain):
    name = "backstepping"
    title = "Backstepping"
    help = "Sets the right end from the whole state: a linear system is zero after one round trip."
    reason = "only scales the graph: this law integrates the state against its two kernels."
    group = GUARANTEED
    style = Style("#5d8f2a", "longdashdot", "hexagram")
    order = 45
    linearizes = True
    has_input = True

    def check(self) -> None:
        system = self.system
        if len(system.arcs) > 1:
            raise _refusal("is designed for a single arc, not for a network")
        if system.varies_in_time or system.boundary(self.gain)[0, 0]:
            raise _refusal("needs a left end that only reflects R⁻(t, 0), by a constant factor")
        if not (system.boundary_map or system.actuation[1].any()):
            raise _refusal("sets the right end, which this model does not actuate")

    def set_up(self) -> None:
        _usable_kernels(self.system, self.gain)

    @property
    def setup_seconds(self) -> float:
        levels = _levels(self.system.arcs[0])
        return levels * (SECONDS_PER_LEVEL + levels * SECONDS_PER_SQUARED_LEVEL)

    def step_seconds(self, cells: int) -> float:
        return 2 * SECONDS_PER_OPERATION * cells

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(feedback=StateFeedback(1, _kernels_at, is_deadbeat=True))

    @cached_property
    def table(self) -> GainTable:
        return table_for_rate(self.system, self.rate)

    @cached_property
    def resting(self) -> Decision:
        shown = min(STEEPEST_SHOWN / self.system.crossing_times.max(), self.table.mu_hat[-1])
        return Decision(float(shown), self.gain, 0.0, True)

    @cached_property
    def own_rate(self) -> float:
        """The inflow feeds back on itself through n(L, L), which the diagonal alone determines."""
        (arc,) = self.system.arcs
        x = _points(arc)
        known = _coefficients(arc, x)
        rise = np.trapezoid(known.n_cross * known.diagonal / np.abs(arc.speeds(x)[1]), x)
        return float(abs(self.system.boundary(self.gain)[0, 1] * known.diagonal[0] + rise))

    @property
    def settling_time(self) -> float | None:
        return float(self.system.crossing_times.sum())

    def shapes(self) -> Shapes:
        xi, plus, minus = _usable_kernels(self.system, self.gain)
        return Shapes("kernel", xi, {"K(L, ξ), on R⁺": plus, "N(L, ξ), on R⁻": minus})


def _refusal(reason: str) -> ScenarioError:
    return ScenarioError("control.law", f"backstepping {reason}")


def _usable_kernels(system: System, gain: float) -> Array:
    (arc,) = system.arcs
    found = kernels(arc, float(system.boundary(gain)[0, 1]))
    if not np.abs(found[1:]).max() * arc.length < LARGEST_KERNEL:
        raise _refusal(f"needs kernels above {LARGEST_KERNEL:g} here, which no grid can follow")
    return found


def _kernels_at(system: System, gain: float, x: Array) -> Array:
    """Interpolated by a line, less the parabola that the curvature gives: of third order."""
    knots, *rows = _usable_kernels(system, gain)
    left = np.searchsorted(knots[1:-1], x)
    bulge = (x - knots[left]) * (knots[left + 1] - x) / 2
    curvatures = _curvatures(system, gain)
    return np.array(
        [
            np.interp(x, knots, values) - bulge * np.interp(x, knots, curvature)
            for values, curvature in zip(rows, curvatures, strict=True)
        ]
    )


@lru_cache(maxsize=MAX_EVENTS + 1)
def _curvatures(system: System, gain: float) -> Array:
    found = _usable_kernels(system, gain)
    slopes = np.gradient(found[1:], found[0], axis=1, edge_order=2)
    return np.asarray(np.gradient(slopes, found[0], axis=1, edge_order=2))


class _Coefficients(NamedTuple):
    """Of the kernels' equations, along the arc."""

    plus_own: Array
    """a."""
    minus_own: Array
    """d."""
    k_cross: Array
    """c λ/ν."""
    n_cross: Array
    """b ν/λ."""
    diagonal: Array
    """k(x, x)."""


def _coefficients(arc: Arc, x: Array) -> _Coefficients:
    lam, nu = np.abs(arc.speeds(x))
    (a, b), (c, d) = -arc.linearization(x)
    return _Coefficients(a, d, c * lam / nu, b * nu / lam, -c * lam / (lam + nu))


def _points(arc: Arc) -> Array:
    """Many, and more where the coefficients have narrow features."""
    edges = arc.panels.edges
    apart = np.diff(edges, append=np.inf) > 1e-9 * arc.length
    return np.union1d(edges[apart], np.linspace(0, arc.length, 4097))


@lru_cache(maxsize=32)
def _levels(arc: Arc) -> int:
    plus, minus = arc.crossing_times
    size = np.abs(arc.linearization(_points(arc))).max() * max(plus, minus)
    wanted = max(FEWEST_LEVELS * (1 + minus / plus) / 2, LEVELS_PER_UNIT_SOURCE * size)
    return int(min(max(wanted, FEWEST_LEVELS), MOST_LEVELS))


@lru_cache(maxsize=MAX_EVENTS + 1)
def kernels(arc: Arc, reflection: float) -> Array:
    """The rows ξ, K(L, ξ) and N(L, ξ), by Richardson's extrapolation from two resolutions."""
    with np.errstate(all="ignore"):
        coarse = _march(arc, reflection, _levels(arc))
        fine = _march(arc, reflection, 2 * _levels(arc))
        return (4 * fine[:, ::2] - coarse) / 3


def _march(arc: Arc, reflection: float, levels: int) -> Array:
    """In equal steps of R⁻'s travel time, by Heun's method along the characteristics.

    Those of n pass through the grid's points. Those of k start on the diagonal, one at each level,
    and are followed as they are, so only the coupling is interpolated.
    """
    x = _points(arc)
    known = _coefficients(arc, x)
    forward, backward = arc.travel_times(x)
    h = backward[0] / levels
    xi = np.interp(h * np.arange(levels + 1), backward[0] - backward, x)
    start = np.interp(xi, x, forward)
    own = np.interp(xi, x, known.minus_own)
    n_cross = np.interp(xi, x, known.n_cross)
    diagonal = np.interp(xi, x, known.diagonal)

    def slopes(level: int, k: Array, n: Array) -> tuple[Array, Array, Array]:
        """Of k and n along their characteristics, and k at the grid's points."""
        here = start[: level + 1]
        place = here - h * np.arange(level, -1, -1)
        on_grid = np.interp(here, place, k)
        dk = (np.interp(place, forward, known.plus_own) - own[level]) * k
        dk += np.interp(place, forward, known.k_cross) * np.interp(place, here, n)
        return dk, (own[: level + 1] - own[level]) * n + n_cross[: level + 1] * on_grid, on_grid

    k = diagonal[:1]
    n = reflection * k
    dk, dn, on_grid = slopes(0, k, n)
    for level in range(1, levels + 1):
        k_half = k + h / 2 * dk
        n_half = n + h / 2 * dn
        k = np.append(k + h * dk, diagonal[level])
        n = np.append(reflection * on_grid[0], n + h * dn)
        for _ in range(2):
            dk, dn, on_grid = slopes(level, k, n)
            k[:-1] = k_half + h / 2 * dk[:-1]
            n[1:] = n_half + h / 2 * dn[1:]
            n[0] = reflection * on_grid[0]
    lam, nu = (np.interp(xi, x, speed) for speed in np.abs(arc.speeds(x)))
    return np.array([xi, slopes(levels, k, n)[2] / lam, n / nu])
