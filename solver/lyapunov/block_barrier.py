"""The barrier method for a large network, junction by junction.

The barrier is a sum over the blocks of B, so its Hessian is as sparse as the network.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.graph import Junction, stacked_junctions
from solver.lyapunov.balanced import block_norms, block_scaling
from solver.lyapunov.barrier import REGULARIZATION, Barrier, least_norm_gain, solve_positive
from solver.system import System

MOST_DENSE_UNKNOWNS = 250


def best_gain_by_blocks(system: System, mu_hat: float, logs: Array) -> tuple[Array, float] | None:
    """(ln p, κ*) at one μ̂, from a guess of ln p; None if no gain will do."""
    barrier = BlockBarrier(mu_hat * system.crossing_times, 1.0, logs, stacked_junctions(system))
    return barrier.best_gain(least_norm_gain(system))


@dataclass(frozen=True, eq=False)
class BlockBarrier(Barrier):
    stacks: tuple[Junction, ...]

    def _scaled(self, logs: Array) -> list[tuple[Junction, Array]]:
        return [(stack, block_scaling(stack, logs, self.exponents)) for stack in self.stacks]

    def norm(self, logs: Array, s: float) -> float:
        return float(max(block_norms(*pair, s).max() for pair in self._scaled(logs)))

    def steepest(self, logs: Array) -> float:
        entries = [np.abs(stack.actuation * scaled).max() for stack, scaled in self._scaled(logs)]
        return np.max(entries)  # type: ignore[no-any-return]

    def multiples_of(self, s: float) -> Barrier:
        stacks = (
            Junction(leaving, arriving, 0 * coupling, coupling + s * actuation)
            for leaving, arriving, coupling, actuation in self.stacks
        )
        return replace(self, stacks=tuple(stacks))

    def log_determinant(self, point: Array) -> float:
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
        size, room = point.size, self.ceiling - point[-1]
        gradient = np.append(REGULARIZATION * (point[:-1] - self.anchor), 1 / room - weight)
        rows, columns = [np.arange(size)], [np.arange(size)]
        entries = [np.append(np.full(size - 1, REGULARIZATION), 1 / room**2)]
        for stack, scaled in self._scaled(point[:-1]):
            a = (stack.coupling + point[-1] * stack.actuation) * scaled
            try:
                first, second = _derivatives(a, stack.actuation * scaled)
            except np.linalg.LinAlgError:  # on the bound, within rounding
                return gradient, 0 * gradient
            where = np.hstack([stack.leaving, stack.arriving, np.full((len(a), 1), size - 1)])
            gradient += np.bincount(where.ravel(), first.ravel(), size)
            rows.append(where.repeat(where.shape[1], axis=1).ravel())
            columns.append(np.tile(where, where.shape[1]).ravel())
            entries.append(second.ravel())
        from scipy.sparse import coo_array  # slow to import
        from scipy.sparse.linalg import splu

        values, places = np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))
        if size <= MOST_DENSE_UNKNOWNS or values.size > size**2 / 10:
            dense = np.bincount(places[0] * size + places[1], values, size**2)
            return gradient, -solve_positive(dense.reshape(size, size).astype(float), gradient)
        hessian = coo_array((values, places), shape=(size, size)).tocsc()
        hessian.setdiag(hessian.diagonal() * (1 + 1e-14))
        try:
            step = -splu(hessian, diag_pivot_thresh=0.0).solve(gradient)
        except RuntimeError:
            step = gradient
        if not gradient @ step < 0:  # rounding has made it indefinite
            step = -solve_positive(hessian.toarray(), gradient)
        return gradient, step


def _derivatives(a: Array, slope: Array) -> tuple[Array, Array]:
    """Of −ln det(I − AᵀA) for a stack, by the ln p of its rows, those of its columns, and s."""
    count, m, n = a.shape
    z = np.linalg.inv(np.eye(n) - a.mT @ a)
    az, loss = a @ z, slope.mT @ a + a.mT @ slope
    y, zl, sz = az @ a.mT, z @ loss, slope @ z
    by_row, by_column = y.diagonal(0, 1, 2), -z.diagonal(0, 1, 2)
    first = np.hstack([by_row, 1 + by_column, zl.trace(0, 1, 2)[:, None]])

    second = np.empty((count, m + n + 1, m + n + 1))
    second[:, :m, :m] = y**2 + by_row[:, None] * np.eye(m)
    second[:, m:-1, m:-1] = z**2 + by_column[:, None] * np.eye(n)
    second[:, :m, m:-1], second[:, m:-1, :m] = -(az**2), -(az.mT**2)
    mixed = np.hstack([((az @ loss) * az + 2 * sz * a).sum(2), -(zl * z).sum(2)])
    second[:, -1, :-1] = second[:, :-1, -1] = mixed
    second[:, -1, -1] = (zl * zl.mT).sum((1, 2)) + 2 * (sz * slope).sum((1, 2))
    return first, second
