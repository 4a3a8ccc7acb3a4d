"""The weight factors that allow the largest gain at one μ̂, by a barrier method.

A general optimizer stalls here, because at the optimum a lossless junction has all its singular
values at 1. The barrier −ln det(I − AᵀA) is smooth there, and convex in ln p. It is a sum over the
junctions, so its Hessian is as sparse as the network.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from solver.arrays import Array, Indices
from solver.junctions import Junction
from solver.lyapunov.balanced import block_norms, block_scaling
from solver.system import System

FINAL_PARAMETER = 1e9
"""The last barrier parameter. The method ends with κ within about 1 / this of the best."""
REGULARIZATION = 1.0
"""A penalty on (ln p)², which settles the factors that the boundary leaves free."""
RECENTRING_PARAMETER = 1e4
PARAMETER_RATIO = 20.0
MOST_STAGES = 60
NEWTON_STEPS = 6
MOST_DENSE_UNKNOWNS = 250
MOST_WAVES_IN_ONE_BLOCK = 32
"""So few are quicker as one block, since each shape of block costs its own calls of NumPy."""


def least_norm_gain(system: System) -> float:
    """The κ with the smallest B(κ): zero, unless the actuation has some coupling to cancel."""
    overlap = system.entries.coupling @ system.entries.actuation
    size = system.entries.actuation @ system.entries.actuation
    return float(np.clip(-overlap / size, -1, 1)) + 0.0 if size else 1.0


def best_gain(system: System, mu_hat: float, logs: Array) -> tuple[Array, float] | None:
    """(ln p, κ*) at one μ̂, from a guess of ln p; None if no gain will do."""
    stacks = system.stacks
    if len(system.waves) <= MOST_WAVES_IN_ONE_BLOCK:
        waves = np.arange(len(system.waves))[None]
        stacks = (Junction(waves, waves, system.coupling[None], system.actuation[None]),)
    barrier = Barrier(mu_hat * system.crossing_times, 1.0, logs, stacks)
    return barrier.best_gain(least_norm_gain(system))


@dataclass(frozen=True, eq=False)
class Barrier:
    """Maximize s < ceiling over ln p, subject to ‖A‖₂ < 1 for A = D B(s) E D⁻¹."""

    exponents: Array
    ceiling: float
    anchor: Array
    """The ln p from which the regularization measures the distance."""
    stacks: tuple[Junction, ...]

    def _scaled(self, logs: Array) -> list[tuple[Junction, Array]]:
        return [(stack, block_scaling(stack, logs, self.exponents)) for stack in self.stacks]

    def norm(self, logs: Array, s: float) -> float:
        """‖A‖₂."""
        return float(max((block_norms(*pair, s).max() for pair in self._scaled(logs)), default=0))

    def steepest(self, logs: Array) -> np.float64:
        """The largest entry of ∂A/∂s."""
        entries = [np.abs(stack.actuation * scaled).max() for stack, scaled in self._scaled(logs)]
        return np.float64(max(entries, default=0))

    def multiples_of(self, s: float) -> "Barrier":
        """The problem in which the whole matrix at this s is what moves."""
        stacks = (
            Junction(leaving, arriving, 0 * coupling, coupling + s * actuation)
            for leaving, arriving, coupling, actuation in self.stacks
        )
        return replace(self, stacks=tuple(stacks))

    def log_determinant(self, point: Array) -> float:
        """Of I − AᵀA at (ln p, s); −∞ unless that is positive definite."""
        total = 0.0
        for stack, scaled in self._scaled(point[:-1]):
            a = (stack.coupling + point[-1] * stack.actuation) * scaled
            try:
                root = np.linalg.cholesky(np.eye(a.shape[2]) - a.mT @ a)
            except np.linalg.LinAlgError:
                return -np.inf
            total += 2 * np.log(root.diagonal(0, 1, 2)).sum()
        return total if np.isfinite(total) else -np.inf

    def newton(self, point: Array, weight: float) -> tuple[Array, Array]:
        """The gradient of the barrier minus weight · s, and Newton's step."""
        size = point.size
        room = self.ceiling - point[-1]
        gradient = np.append(REGULARIZATION * (point[:-1] - self.anchor), 1 / room - weight)
        places = [np.arange(size) * (size + 1)]
        entries = [np.append(np.full(size - 1, REGULARIZATION), 1 / room**2)]
        for stack, scaled in self._scaled(point[:-1]):
            a = (stack.coupling + point[-1] * stack.actuation) * scaled
            try:
                first, second = _derivatives(a, stack.actuation * scaled)
            except np.linalg.LinAlgError:  # The point is on the bound, within rounding.
                return gradient, 0 * gradient
            last = np.full((len(a), 1), size - 1)
            where = np.concatenate([stack.leaving, stack.arriving, last], axis=1)
            gradient += np.bincount(where.ravel(), first.ravel(), size)
            places.append((size * where[:, :, None] + where[:, None, :]).ravel())
            entries.append(second.ravel())
        return gradient, _newton_step(np.concatenate(places), np.concatenate(entries), gradient)

    def best_gain(self, least: float) -> tuple[Array, float] | None:
        """From the anchor, and the gain at which the matrix is smallest."""
        logs = self.anchor
        start = least - 1e-9 * (least == 1)
        with np.errstate(all="ignore"):
            norm = self.norm(logs, start)
            if norm > 0.99:  # The search must start from factors that keep B(κ) inside the bound.
                inside = replace(self.multiples_of(start), ceiling=2.0)
                logs, reach = inside.maximize(logs, 0.5 / norm, goal=1.0)
                if reach <= 1:
                    return None
            logs, kappa = replace(self, anchor=logs).maximize(logs, start)
        return logs, 1.0 if kappa > 0.99 and self.norm(logs, 1.0) <= 1 else kappa

    def maximize(self, logs: Array, s: float, goal: float | None = None) -> tuple[Array, float]:
        """With a `goal`, stop as soon as s has passed it or is seen to be unable to."""
        point = np.append(logs, s)
        parameter = 3.0 * logs.size
        weight = np.inf
        for _ in range(MOST_STAGES):
            # s is weighted in proportion to its own size, so a tiny gain is found as precisely.
            reach = 1 / self.steepest(point[:-1])
            before = weight
            weight = parameter / min(max(abs(point[-1]), reach), 1)
            # The guess is a good place to start from, but must not decide what is left free.
            recentring = parameter > RECENTRING_PARAMETER * logs.size and not goal
            barrier = replace(self, anchor=0 * logs) if recentring else self
            point, centred = barrier.centre(point, weight, min(before / weight, 1))
            if not centred:
                continue
            gap = (4 * logs.size + REGULARIZATION * np.sum((point[:-1] - logs) ** 2)) / weight
            if goal and (point[-1] > goal or point[-1] + 10 * gap < goal):
                break
            if (parameter := parameter * PARAMETER_RATIO) > FINAL_PARAMETER * logs.size:
                break
        return point[:-1], float(point[-1])

    def centre(self, point: Array, weight: float, damping: float) -> tuple[Array, bool]:
        """A few Newton steps on the barrier minus weight · s, and whether they sufficed.

        The centres lie nearly on a line in 1 / weight, so after the weight has grown by some
        factor, the first step is best shortened by that factor: the `damping`.
        """
        value = self.value(point)
        for _ in range(NEWTON_STEPS):
            gradient, step = self.newton(point, weight)
            if not (decrement := -gradient @ step) > 0.1:
                return point, True
            for size in damping * 0.5 ** np.arange(40):
                trial = self.value(point + size * step)
                if trial - value - weight * size * step[-1] < -0.01 * size * decrement:
                    point = point + size * step
                    value = trial
                    damping = 1.0
                    break
            else:  # Rounding errors are all that is left.
                return point, True
        return point, False

    def value(self, point: Array) -> float:
        logs = point[:-1] - self.anchor
        room = self.ceiling - point[-1]
        if room <= 0:
            return np.inf
        return float(REGULARIZATION * logs @ logs / 2 - self.log_determinant(point) - np.log(room))


def _derivatives(a: Array, slope: Array) -> tuple[Array, Array]:
    """Of −ln det(I − AᵀA) for a stack, by the ln p of its rows, those of its columns, and s."""
    count, m, n = a.shape
    z = np.linalg.inv(np.eye(n) - a.mT @ a)
    az = a @ z
    y = az @ a.mT
    loss = slope.mT @ a + a.mT @ slope
    zl = z @ loss
    sz = slope @ z
    by_row = y.diagonal(0, 1, 2)
    by_column = -z.diagonal(0, 1, 2)
    first = np.concatenate([by_row, 1 + by_column, zl.trace(0, 1, 2)[:, None]], axis=1)

    second = np.empty((count, m + n + 1, m + n + 1))
    second[:, :m, :m] = y**2
    second[:, m:-1, m:-1] = z**2
    second[:, :m, m:-1] = -(az**2)
    second[:, -1, :m] = ((az @ loss) * az + 2 * sz * a).sum(2)
    second[:, -1, m:-1] = -(zl * z).sum(2)
    second[:, -1, -1] = (zl * zl.mT).sum((1, 2)) + 2 * (sz * slope).sum((1, 2))
    second[:, m:-1, :m] = second[:, :m, m:-1].mT
    second[:, :-1, -1] = second[:, -1, :-1]
    diagonal = np.einsum("kii->ki", second)
    diagonal[:, :m] += by_row
    diagonal[:, m:-1] += by_column
    return first, second


def _newton_step(places: Indices, entries: Array, gradient: Array) -> Array:
    """For the Hessian that is the sum of the `entries`, each at its place in the flat matrix."""
    size = gradient.size
    if size > MOST_DENSE_UNKNOWNS and entries.size <= size**2 / 10:
        from scipy.sparse import coo_array  # This is slow to import.
        from scipy.sparse.linalg import splu

        hessian = coo_array((entries, np.divmod(places, size)), shape=(size, size)).tocsc()
        hessian.setdiag(hessian.diagonal() * (1 + 1e-14))
        with suppress(RuntimeError):
            step = -splu(hessian, diag_pivot_thresh=0.0).solve(gradient)
            if gradient @ step < 0:  # Otherwise rounding has made the matrix indefinite.
                return np.asarray(step)
    dense = np.bincount(places, entries, size**2).reshape(size, size)
    return -_solve_positive(dense.astype(float), gradient)


def _solve_positive(matrix: Array, right: Array) -> Array:
    """Solve with the diagonal raised as far as it takes to make the matrix positive definite."""
    for raised in (1e-14, 1e-11, 1e-8, 1e-5, 1e-3, 0.1, 10, 1e3):
        _, solution, failed = lapack.dposv(
            matrix + raised * np.diag(np.abs(matrix.diagonal())), right
        )
        if not failed:
            return solution  # type: ignore[no-any-return]
    return 0 * right
