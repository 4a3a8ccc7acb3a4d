"""Constant factors p on the 2n weights, and the largest gain κ* that they allow, over μ̂.

The boundary adds nothing to the Lyapunov function when ‖D B(κ) E D⁻¹‖₂ ≤ 1, with D = diag(√p) and
E = diag(exp(μ̂τ/2)). A lossless junction fails this for every μ̂ > 0 unless p makes up for it. At a
ladder of μ̂, a barrier method finds the p that allows the largest κ. The norm is log-convex in
(ln p, μ̂), so interpolating ln p between the rungs keeps every junction within the bound.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from solver.formula.tree import Array
from solver.system import System

STEEPEST_WEIGHT = 300.0
"""The largest μ̂τ, and the largest spread of ln p: beyond it, weights would underflow."""
SMALLEST_GAIN = 1e-8
RUNG_RATIO = 1.5
FINAL_PRESSURE = 1e11
"""The barrier method ends with κ within about (number of waves) / this of the best."""
RESTRAINT = 1.0
"""A penalty on (ln p)², which settles the factors that the boundary leaves free."""


class GainTable(NamedTuple):
    mu_hat: Array
    """Ascending from 0 to the largest μ̂ for which some gain exists."""
    log_factors: Array
    """(rungs, 2n): ln p, at most 0."""
    kappa: Array
    possible: bool
    """If not, no gain will do even at μ̂ = 0, and the table holds the one that comes closest."""


@lru_cache(maxsize=32)
def gain_table(system: System) -> GainTable:
    times = system.crossing_times
    top = STEEPEST_WEIGHT / times.max()
    if system.has_default_boundary:
        kappa = np.array([1, np.exp(-STEEPEST_WEIGHT / 2)])
        return GainTable(np.array([0, top]), np.zeros((2, times.size)), kappa, possible=True)

    found = {0.0: _best_gain(system, 0.0, np.zeros(times.size))}
    if found[0.0] is None:
        kappa = np.full(2, _quietest_gain(system))
        return GainTable(np.zeros(2), np.zeros((2, times.size)), kappa, possible=False)
    rungs = {mu_hat: best for mu_hat, best in found.items() if best is not None}
    reached, barred, halvings = 0.0, np.inf, 0
    while reached < top and abs(rungs[reached][1]) > SMALLEST_GAIN and halvings < 8:
        ahead = min(max(RUNG_RATIO * reached, 0.25 / times.sum()), top)
        mu_hat = min(ahead, (reached + barred) / 2)
        halvings += mu_hat < ahead
        best = _best_gain(system, mu_hat, _extrapolated(rungs, mu_hat))
        if best is None or np.ptp(best[0]) > STEEPEST_WEIGHT:
            barred = mu_hat
        else:
            rungs[reached := mu_hat] = best
    ladder = [*rungs] if len(rungs) > 1 else [0.0, 0.0]
    logs, gains = zip(*(rungs[mu_hat] for mu_hat in ladder), strict=True)
    factors = np.array([log - log.max() for log in logs])
    return GainTable(np.array(ladder), factors, np.array(gains), possible=True)


def log_factors(table: GainTable, mu_hat: float) -> Array:
    rung = int(np.clip(np.searchsorted(table.mu_hat, mu_hat), 1, len(table.mu_hat) - 1))
    share = np.interp(mu_hat, table.mu_hat[rung - 1 : rung + 1], [0, 1])
    return (1 - share) * table.log_factors[rung - 1] + share * table.log_factors[rung]  # type: ignore[no-any-return]


def boundary_norm(system: System, mu_hat: float, kappa: float) -> float:
    """‖D B(κ) E D⁻¹‖₂ with the table's factors."""
    scaling = _scaling(log_factors(gain_table(system), mu_hat), mu_hat * system.crossing_times)
    return float(np.linalg.norm((system.coupling + kappa * system.actuation) * scaling, 2))


def _scaling(logs: Array, exponents: Array) -> Array:
    return np.outer(np.exp((logs - logs.mean()) / 2), np.exp((exponents - logs + logs.mean()) / 2))


def _extrapolated(rungs: dict[float, tuple[Array, float]], mu_hat: float) -> Array:
    *_, (before, (older, _)), (last, (newer, _)) = [(-1.0, rungs[0.0]), *rungs.items()]
    return newer + (newer - older) * (mu_hat - last) / (last - before)


def _quietest_gain(system: System) -> float:
    """The κ with the smallest B(κ): zero, unless the actuation has some coupling to cancel."""
    overlap, size = np.vdot(system.coupling, system.actuation), np.sum(system.actuation**2)
    return float(np.clip(-overlap / size, -1, 1)) + 0.0 if size else 1.0


def _best_gain(system: System, mu_hat: float, logs: Array) -> tuple[Array, float] | None:
    """(ln p, κ*) at one μ̂, from a guess of ln p; None if no gain will do."""
    exponents, quietest = mu_hat * system.crossing_times, _quietest_gain(system)
    start = quietest - 1e-9 * (quietest == 1)
    quiet = system.coupling + start * system.actuation
    with np.errstate(all="ignore"):
        norm = np.linalg.norm(quiet * _scaling(logs, exponents), 2)
        if norm > 0.99:  # first find factors for which the quietest gain is inside the bound
            inside = _Barrier(0 * quiet, quiet, exponents, ceiling=2.0)
            logs, reach = inside.maximize(logs, 0.5 / norm, enough=1.01)
            if reach <= 1:
                return None
        logs, kappa = _Barrier(system.coupling, system.actuation, exponents, 1.0).maximize(
            logs, start
        )
    return logs, 1.0 if kappa > 1 - 1e-7 else kappa


class _Barrier(NamedTuple):
    """Maximize s < ceiling over ln p, subject to ‖A‖₂ < 1 for A = D (fixed + s · moved) E D⁻¹."""

    fixed: Array
    moved: Array
    exponents: Array
    ceiling: float

    def maximize(self, logs: Array, s: float, enough: float = np.inf) -> tuple[Array, float]:
        point, pressure = np.append(logs, s), 3.0 * logs.size
        while pressure < FINAL_PRESSURE and point[-1] < enough:
            # s is pushed in proportion to its own size, so a tiny gain is found as precisely.
            reach = 1 / np.abs(self.moved * _scaling(point[:-1], self.exponents)).max()
            point = self.centre(point, pressure / min(max(abs(point[-1]), reach), 1))
            pressure *= 30
        return point[:-1], float(point[-1])

    def centre(self, point: Array, push: float) -> Array:
        """Newton's method on the barrier minus push · s."""
        value = self.value(point)
        for _ in range(60):
            gradient, hessian = self.derivatives(point)
            gradient[-1] -= push
            step = -_solve_positive(hessian, gradient)
            if not (promised := -gradient @ step) > 0.05:
                break
            for size in 0.5 ** np.arange(40):
                trial = self.value(point + size * step)
                if trial - value - push * size * step[-1] < -0.01 * size * promised:
                    point, value = point + size * step, trial
                    break
            else:
                break
        return point

    def matrices(self, point: Array) -> tuple[Array, Array, Array | None]:
        """A, ∂A/∂s, and the Cholesky factor of I − AᵀA if there is one."""
        scaling = _scaling(point[:-1], self.exponents)
        a = (self.fixed + point[-1] * self.moved) * scaling
        root, failed = lapack.dpotrf(np.eye(len(a)) - a.T @ a)
        return a, self.moved * scaling, None if failed else root

    def value(self, point: Array) -> float:
        root, logs, room = self.matrices(point)[2], point[:-1], self.ceiling - point[-1]
        if root is None or room <= 0:
            return np.inf
        return float(RESTRAINT * logs @ logs / 2 - 2 * np.log(root.diagonal()).sum() - np.log(room))

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """Of −ln det(I − AᵀA) and the two small terms, by (ln p, s)."""
        a, slope, root = self.matrices(point)
        size, room = len(a), self.ceiling - point[-1]
        z = lapack.dpotrs(root, np.eye(size))[0]
        az = a @ z
        y = az @ a.T
        flow = y.diagonal() - z.diagonal()
        loss = slope.T @ a + a.T @ slope
        zl, sz = z @ loss, slope @ z

        hessian = np.empty((size + 1, size + 1))
        hessian[:-1, :-1] = z**2 + y**2 - az**2 - az.T**2 + np.diag(flow + RESTRAINT)
        mixed = ((az @ loss) * az).sum(1) + 2 * (sz * a).sum(1) - (zl * z).sum(1)
        hessian[-1, :-1] = hessian[:-1, -1] = mixed
        hessian[-1, -1] = np.vdot(zl, zl.T) + 2 * np.vdot(sz, slope) + 1 / room**2
        return np.append(1 + flow + RESTRAINT * point[:-1], zl.trace() + 1 / room), hessian


def _solve_positive(matrix: Array, right: Array) -> Array:
    """Solve with the diagonal raised as far as it takes to make the matrix positive definite."""
    for raised in (1e-14, 1e-11, 1e-8, 1e-5, 1e-3, 0.1, 10, 1e3):
        _, solution, failed = lapack.dposv(
            matrix + raised * np.diag(np.abs(matrix.diagonal())), right
        )
        if not failed:
            return solution  # type: ignore[no-any-return]
    return 0 * right
