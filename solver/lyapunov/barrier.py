"""The weight factors that allow the largest gain at one μ̂, by a barrier method.

A general optimizer stalls here, because at the optimum a lossless junction has all its singular
values at 1. The barrier −ln det(I − AᵀA) is smooth there, and convex in ln p.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from solver.arrays import Array
from solver.graph import stacked_junctions
from solver.system import System

FINAL_PARAMETER = 1e9
"""The last barrier parameter. The method ends with κ within about 1 / this of the best."""
REGULARIZATION = 1.0
"""A penalty on (ln p)², which settles the factors that the boundary leaves free."""
RECENTRING_PARAMETER = 1e4
PARAMETER_RATIO = 20.0
MOST_STAGES, NEWTON_STEPS = 60, 6


def scaling(logs: Array, exponents: Array) -> Array:
    """What multiplies B, entry by entry, to give D B E D⁻¹; `exponents` holds μ̂τ."""
    return np.outer(np.exp((logs - logs.mean()) / 2), np.exp((exponents - logs + logs.mean()) / 2))


def least_norm_gain(system: System) -> float:
    """The κ with the smallest B(κ): zero, unless the actuation has some coupling to cancel."""
    stacks = stacked_junctions(system)
    overlap = sum(np.vdot(stack.coupling, stack.actuation) for stack in stacks)
    size = sum(np.sum(stack.actuation**2) for stack in stacks)
    return float(np.clip(-overlap / size, -1, 1)) + 0.0 if size else 1.0


def best_gain(system: System, mu_hat: float, logs: Array) -> tuple[Array, float] | None:
    """(ln p, κ*) at one μ̂, from a guess of ln p; None if no gain will do."""
    exponents = mu_hat * system.crossing_times
    barrier = _DenseBarrier(exponents, 1.0, logs, system.coupling, system.actuation)
    return barrier.best_gain(least_norm_gain(system))


@dataclass(frozen=True, eq=False)
class Barrier(ABC):
    """Maximize s < ceiling over ln p, subject to ‖A‖₂ < 1 for A = D (fixed + s · moved) E D⁻¹."""

    exponents: Array
    ceiling: float
    anchor: Array
    """The ln p from which the regularization measures the distance."""

    @abstractmethod
    def norm(self, logs: Array, s: float) -> float:
        """‖A‖₂."""

    @abstractmethod
    def steepest(self, logs: Array) -> float:
        """The largest entry of ∂A/∂s."""

    @abstractmethod
    def multiples_of(self, s: float) -> "Barrier":
        """The problem in which the whole matrix at this s is what moves."""

    @abstractmethod
    def log_determinant(self, point: Array) -> float:
        """Of I − AᵀA at (ln p, s); −∞ unless that is positive definite."""

    @abstractmethod
    def newton(self, point: Array, weight: float) -> tuple[Array, Array]:
        """The gradient of the barrier minus weight · s, and Newton's step."""

    def best_gain(self, least: float) -> tuple[Array, float] | None:
        """From the anchor, and the gain at which the matrix is smallest."""
        logs, start = self.anchor, least - 1e-9 * (least == 1)
        with np.errstate(all="ignore"):
            norm = self.norm(logs, start)
            if norm > 0.99:  # first find factors for which the smallest B(κ) is inside the bound
                inside = replace(self.multiples_of(start), ceiling=2.0)
                logs, reach = inside.maximize(logs, 0.5 / norm, goal=1.0)
                if reach <= 1:
                    return None
            logs, kappa = replace(self, anchor=logs).maximize(logs, start)
        return logs, 1.0 if kappa > 0.99 and self.norm(logs, 1.0) <= 1 else kappa

    def maximize(self, logs: Array, s: float, goal: float | None = None) -> tuple[Array, float]:
        """With a `goal`, stop as soon as s has passed it or is seen to be unable to."""
        point, parameter, weight = np.append(logs, s), 3.0 * logs.size, np.inf
        for _ in range(MOST_STAGES):
            # s is weighted in proportion to its own size, so a tiny gain is found as precisely.
            reach = 1 / self.steepest(point[:-1])
            before, weight = weight, parameter / min(max(abs(point[-1]), reach), 1)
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
                    point, value, damping = point + size * step, trial, 1.0
                    break
            else:  # rounding errors are all that is left
                return point, True
        return point, False

    def value(self, point: Array) -> float:
        logs, room = point[:-1] - self.anchor, self.ceiling - point[-1]
        if room <= 0:
            return np.inf
        return float(REGULARIZATION * logs @ logs / 2 - self.log_determinant(point) - np.log(room))


@dataclass(frozen=True, eq=False)
class _DenseBarrier(Barrier):
    fixed: Array
    moved: Array

    def norm(self, logs: Array, s: float) -> float:
        scaled = (self.fixed + s * self.moved) * scaling(logs, self.exponents)
        return float(np.linalg.norm(scaled, 2))

    def steepest(self, logs: Array) -> float:
        return np.abs(self.moved * scaling(logs, self.exponents)).max()  # type: ignore[no-any-return]

    def multiples_of(self, s: float) -> Barrier:
        return replace(self, fixed=0 * self.fixed, moved=self.fixed + s * self.moved)

    def log_determinant(self, point: Array) -> float:
        root = self.matrices(point)[2]
        return -np.inf if root is None else float(2 * np.log(root.diagonal()).sum())

    def newton(self, point: Array, weight: float) -> tuple[Array, Array]:
        gradient, hessian = self.derivatives(point)
        gradient[-1] -= weight
        return gradient, -solve_positive(hessian, gradient)

    def matrices(self, point: Array) -> tuple[Array, Array, Array | None]:
        """A, ∂A/∂s, and the Cholesky factor of I − AᵀA if there is one."""
        scaled = scaling(point[:-1], self.exponents)
        a = (self.fixed + point[-1] * self.moved) * scaled
        root, failed = lapack.dpotrf(np.eye(len(a)) - a.T @ a)
        return a, self.moved * scaled, None if failed else root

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
        hessian[:-1, :-1] = z**2 + y**2 - az**2 - az.T**2 + np.diag(flow + REGULARIZATION)
        mixed = ((az @ loss) * az).sum(1) + 2 * (sz * a).sum(1) - (zl * z).sum(1)
        hessian[-1, :-1] = hessian[:-1, -1] = mixed
        hessian[-1, -1] = np.vdot(zl, zl.T) + 2 * np.vdot(sz, slope) + 1 / room**2
        return np.append(
            1 + flow + REGULARIZATION * (point[:-1] - self.anchor), zl.trace() + 1 / room
        ), hessian


def solve_positive(matrix: Array, right: Array) -> Array:
    """Solve with the diagonal raised as far as it takes to make the matrix positive definite."""
    for raised in (1e-14, 1e-11, 1e-8, 1e-5, 1e-3, 0.1, 10, 1e3):
        _, solution, failed = lapack.dposv(
            matrix + raised * np.diag(np.abs(matrix.diagonal())), right
        )
        if not failed:
            return solution  # type: ignore[no-any-return]
    return 0 * right
