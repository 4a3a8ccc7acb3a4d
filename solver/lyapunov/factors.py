"""Constant factors p on the 2n weights, and the largest gain κ* that they allow, over μ̂.

The boundary adds nothing to the Lyapunov function when ‖D B(κ) E D⁻¹‖₂ ≤ 1, with D = diag(√p) and
E = diag(exp(μ̂τ/2)). A lossless junction fails this for every μ̂ > 0 unless p makes up for it. On a
grid of μ̂, a barrier method finds the p that allows the largest κ. The norm is log-convex in
(ln p, μ̂), so interpolating ln p between its points keeps every junction within the bound.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from solver.arrays import Array
from solver.blas import one_blas_thread
from solver.graph import GraphSystem, junctions_of
from solver.lyapunov.balanced import balanced_factors, balanced_gain, largest_norm
from solver.lyapunov.barrier import best_gain, least_norm_gain, scaling
from solver.lyapunov.block_barrier import best_gain_by_blocks
from solver.system import System

STEEPEST_WEIGHT = 300.0
"""The largest μ̂τ, and the largest spread of ln p: beyond it, weights would underflow."""
WIDEST_NEEDLESS_SPREAD = 10.0
"""Of ln p, if equal factors would do: a wider one inflates 𝓛 / min W until it bounds nothing."""
SMALLEST_GAIN = 1e-8
GRID_RATIO = 1.5
LONG_RATIO, LONGEST_STEP = 10.0, 8.0
"""From one μ̂ of a table to the next: the usual ratio, a long one, and the most in μ̂τ."""
HALVINGS = 7
SECONDS_PER_CUBED_ARC, SECONDS_PER_SPARSE_ARC = 4e-6, 0.01
MOST_DENSE_ARCS = 128
"""A network given by its matrices is searched as a whole up to this size, and else by blocks."""
MOST_REFINED_ARCS = 16
"""In a larger graph, balanced factors that work are not improved on by a search."""


class GainTable(NamedTuple):
    mu_hat: Array
    """Ascending from 0 to the largest μ̂ for which some gain exists."""
    log_factors: Array
    """(rows, 2n): ln p, at most 0."""
    kappa: Array
    possible: bool
    """If not, no gain will do even at μ̂ = 0, and the table holds the one that comes closest."""


Rows = dict[float, tuple[Array, float]]
"""(ln p, κ*) by μ̂."""


Solver = Callable[[System, float, Array], tuple[Array, float] | None]
"""(ln p, κ*) at one μ̂, from a guess of ln p; None if no gain will do."""


@lru_cache(maxsize=32)
def gain_tables(system: System) -> tuple[GainTable, ...]:
    """Tables with equal factors, with balanced ones, and with the best for the boundary."""
    times = system.crossing_times
    if system.has_default_boundary:
        mu_hat = np.array([0, STEEPEST_WEIGHT / times.max()])
        kappa = np.exp(-mu_hat * times.max() / 2)
        return (GainTable(mu_hat, np.zeros((2, times.size)), kappa, possible=True),)

    with one_blas_thread():
        tables = _sparse_tables(system) if _is_sparse(system) else _dense_tables(system)
    nothing = GainTable(
        np.zeros(2), np.zeros((2, times.size)), np.full(2, least_norm_gain(system)), False
    )
    return tuple(table for table in tables if table) or (nothing,)


def search_seconds(system: System) -> float:
    """Roughly what `gain_tables` takes."""
    arcs = len(system.arcs)
    if system.has_default_boundary:
        return 0.0
    if not _is_sparse(system):
        return SECONDS_PER_CUBED_ARC * arcs**3
    if not any(junction.coupling.any() for junction in junctions_of(system)):
        return 0.0
    return SECONDS_PER_SPARSE_ARC * arcs


def _is_sparse(system: System) -> bool:
    return isinstance(system, GraphSystem) or len(system.arcs) > MOST_DENSE_ARCS


def _dense_tables(system: System) -> list[GainTable | None]:
    equal, best = _tabulate(system, _gain_for_equal_factors), _tabulate(system, best_gain)
    if equal and best and best.log_factors[0].min() < -WIDEST_NEEDLESS_SPREAD:
        best = None
    unequal = len(system.arcs) > 1 and np.ptp(balanced_factors(system)) > 1e-9
    return [equal, best, _balanced_table(system) if unequal else None]


def _sparse_tables(system: System) -> list[GainTable | None]:
    balanced = _balanced_table(system)
    if balanced and len(system.arcs) > MOST_REFINED_ARCS:
        return [balanced]
    best = _tabulate(system, best_gain_by_blocks)
    if balanced and best:
        needless = np.ptp(best.log_factors[0] - balanced.log_factors[0]) > WIDEST_NEEDLESS_SPREAD
        best = None if needless else best
    return [balanced, best]


def _balanced_table(system: System) -> GainTable | None:
    """A lossless loop passes at μ̂ = 0 alone, which proves no decay."""
    table = _tabulate(system, balanced_gain)
    return table if table and table.mu_hat[-1] > 0 else None


def _tabulate(system: System, solve: Solver) -> GainTable | None:
    if (first := solve(system, 0.0, np.zeros(2 * len(system.arcs)))) is None:
        return None
    rows = _extend(system, solve, {0.0: first})
    grid = [*rows] if len(rows) > 1 else [0.0, 0.0]
    logs, gains = zip(*(rows[mu_hat] for mu_hat in grid), strict=True)
    factors = np.array([log - log.max() for log in logs])
    return GainTable(np.array(grid), factors, np.array(gains), possible=True)


def _gain_for_equal_factors(
    system: System, mu_hat: float, logs: Array
) -> tuple[Array, float] | None:
    """‖A + sC‖₂ ≤ 1 when [[I, A + sC], [(A + sC)ᵀ, I]] is semidefinite: an eigenvalue problem."""
    growth, start = np.exp(mu_hat * system.crossing_times / 2), least_norm_gain(system)
    smallest, moved = (
        (system.coupling + start * system.actuation) * growth,
        system.actuation * growth,
    )
    if np.linalg.norm(smallest, 2) > 1 - 1e-9:
        return None
    one = np.eye(logs.size)
    pencil = (
        np.block([[0 * one, -moved], [-moved.T, 0 * one]]),
        np.block([[one, smallest], [smallest.T, one]]),
    )
    steepness = eigh(*pencil, eigvals_only=True)[-1]
    return logs, 1.0 if steepness * (1 - start) <= 1 else float(start + 1 / steepness)


def _extend(system: System, solve: Solver, rows: Rows) -> Rows:
    """Add rows until the gain is negligible, or close in on the μ̂ beyond which there is none.

    While ln κ* follows a straight line, as on a tree with one junction, the rows are far apart.
    """
    times = system.crossing_times
    top, reached, infeasible, halvings, straight = (
        STEEPEST_WEIGHT / times.max(),
        0.0,
        np.inf,
        0,
        False,
    )
    while reached < top and abs(rows[reached][1]) > SMALLEST_GAIN and halvings < HALVINGS:
        ahead = max((LONG_RATIO if straight else GRID_RATIO) * reached, 0.25 / times.sum())
        ahead = min(ahead, reached + LONGEST_STEP / times.max(), top)
        mu_hat = min(ahead, (reached + infeasible) / 2)
        halvings += mu_hat < ahead
        logs, kappa = _extrapolated(rows, mu_hat)
        best = solve(system, mu_hat, logs) if np.ptp(logs) < STEEPEST_WEIGHT else None
        was_straight, straight = (
            straight,
            best is not None and abs(best[1] - kappa) < 1e-5 * abs(kappa),
        )
        if was_straight and not straight:
            continue
        if best is None or np.ptp(best[0]) > STEEPEST_WEIGHT:
            infeasible = mu_hat
        else:
            rows[reached := mu_hat] = best
    return rows


def _extrapolated(rows: Rows, mu_hat: float) -> tuple[Array, float]:
    *_, (before, older), (last, newer) = [(-1.0, rows[0.0]), *rows.items()]
    reach = (mu_hat - last) / (last - before)
    fall = min(abs(newer[1] / older[1]), 1) if older[1] else 1
    return newer[0] + (newer[0] - older[0]) * reach, newer[1] * fall**reach


def log_factors(table: GainTable, mu_hat: float) -> Array:
    row = int(np.clip(np.searchsorted(table.mu_hat, mu_hat), 1, len(table.mu_hat) - 1))
    share = np.interp(mu_hat, table.mu_hat[row - 1 : row + 1], [0, 1])
    return (1 - share) * table.log_factors[row - 1] + share * table.log_factors[row]  # type: ignore[no-any-return]


def boundary_norm(system: System, table: GainTable, mu_hat: float, kappa: float) -> float:
    """‖D B(κ) E D⁻¹‖₂ with the table's factors."""
    logs, exponents = log_factors(table, mu_hat), mu_hat * system.crossing_times
    if _is_sparse(system):
        return largest_norm(system, logs, exponents, kappa)
    return float(np.linalg.norm(system.boundary(kappa) * scaling(logs, exponents), 2))
