"""Where the eigenvalues go at high frequency.

Short waves cross too quickly to exchange anything through the source. Each is damped by its own
diagonal entry and reflected, so the eigenvalues approach the roots of det(1 − B · D(s)) = 0 with
D(s) = diag(exp(−dampingᵢ − sτᵢ)). No discretization reaches this limit, and it may set the rate.
"""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from solver.analysis.spectrum.characteristic import log_short_wave_characteristic
from solver.analysis.spectrum.problem import LinearProblem
from solver.analysis.spectrum.roots import Window, count_right_of, rightmost
from solver.formula.tree import Array

MOST_TICKS = 2000
"""Crossing times count as commensurate if their sum is at most this many of a common divisor."""
LOWEST = 40.0
"""A limit further left than this, times the crossing time, is taken for none."""


def high_frequency_limit(problem: LinearProblem, gain: float) -> float:
    """The limit superior of Re s as Im s → ∞; minus infinity if no wave ever comes round again."""
    boundary, damping, crossing = problem.boundary(gain), problem.damping, problem.crossing
    if len(boundary) == 2:
        (b11, b12), (b21, b22) = boundary
        # Each closed path has a limit of its own: its log amplification over its duration.
        limits = [
            (math.log(abs(factor)) - damping[waves].sum()) / crossing[waves].sum()
            for factor, waves in ((b11, [0]), (b22, [1]), (b12 * b21, [0, 1]))
            if factor != 0
        ]
        if len(limits) < 2 or b12 * b21 == 0:
            return float(max(limits, default=-math.inf))
    tick = _common_divisor(crossing)
    if tick is None or math.isclose(crossing.min(), problem.longest):
        return _worst_phases(problem, boundary)
    return _commensurate(problem, boundary, tick)


def limit_from_below(problem: LinearProblem, gain: float) -> float:
    """A value that the limit is known to reach, at a cost that suits a large network."""
    crossing = problem.crossing
    if _common_divisor(crossing) and not math.isclose(crossing.min(), problem.longest):
        return -math.inf
    return _unit_radius(problem, problem.boundary(gain), np.zeros(crossing.size))


def _common_divisor(times: Array) -> float | None:
    shares = times / times.max()
    ratios = [Fraction(share).limit_denominator(MOST_TICKS) for share in shares]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    exact = np.allclose([float(ratio) for ratio in ratios], shares, rtol=1e-9, atol=0)
    return float(times.max() / parts) if exact and parts <= MOST_TICKS / shares.sum() else None


def _commensurate(problem: LinearProblem, boundary: Array, tick: float) -> float:
    """The function is periodic in Im s, so half a period holds all its roots."""
    unit, spacing = 1 / problem.longest, 0.6 / problem.crossing.sum()
    window = Window(unit, np.pi / tick + 0.4321 * unit, spacing, multiplicity=len(boundary))
    function = partial(log_short_wave_characteristic, problem, boundary)
    # No root lies to the right of the limit for the matrix of absolute values.
    bound = _unit_radius(problem, np.abs(boundary), np.zeros(len(boundary)))
    for distance in (0.13, 0.53, 1.7, 5.3, LOWEST) if bound > -math.inf else ():
        if count_right_of(function, line := bound - distance * unit, window)[0] > 0:
            return float(rightmost(function, line, 1e-4 * unit, window).real.max())
    return -math.inf


def _worst_phases(problem: LinearProblem, boundary: Array) -> float:
    """Waves with unrelated crossing times meet in every phase in the end, and the worst counts.

    The limit is where the largest spectral radius of B · D over these phases is 1. It is searched
    from the best of many starts.
    """
    times, group = np.unique(np.round(problem.crossing / problem.longest, 9), return_inverse=True)
    limit = _unit_radius(problem, boundary, np.zeros(group.size))
    if times.size == 1:
        return limit
    from scipy.optimize import minimize  # slow to import

    starts = np.random.default_rng(0).uniform(0, 2 * np.pi, (48 * times.size, times.size))
    level = _unit_radius(problem, boundary, starts[0, group])

    def loss(phases: Array) -> tuple[float, Array]:
        log_radius, shares = _leading(_loop_matrix(problem, boundary, level, phases[group]))
        return -log_radius, np.bincount(group, shares.imag).astype(float)

    for _ in range(3 if level > -math.inf else 0):
        matrices = _loop_matrix(problem, boundary, level, starts[:, None, group])
        best = np.argsort(-np.abs(np.linalg.eigvals(matrices)).max(axis=1))[:4]
        starts = np.array([minimize(loss, start, jac=True, tol=1e-4).x for start in starts[best]])
        level = max(_unit_radius(problem, boundary, start[group]) for start in starts)
    return max(limit, level)


def _loop_matrix(problem: LinearProblem, boundary: Array, real_part: float, phases: Array) -> Array:
    return boundary * np.exp(1j * phases - problem.damping - real_part * problem.crossing)


def _leading(matrix: Array) -> tuple[float, Array]:
    """ln of the spectral radius, and the derivative of ln λ by the logarithm of each column."""
    values, vectors = np.linalg.eig(matrix)
    top = int(np.argmax(np.abs(values)))
    return math.log(abs(values[top]) + 1e-300), vectors[:, top] * np.linalg.pinv(vectors)[top]


def _unit_radius(problem: LinearProblem, boundary: Array, phases: Array) -> float:
    """The Re s at which B · D has the spectral radius 1, for given phases of the waves."""

    def log_radius(real_part: float) -> float:
        values = np.linalg.eigvals(_loop_matrix(problem, boundary, real_part, phases))
        return math.log(np.abs(values).max() + 1e-300)

    unit, low, high = 1 / problem.longest, 0.0, 0.0
    if math.isclose(problem.crossing.min(), problem.longest):
        return (
            limit * unit if (limit := log_radius(0.0)) > -LOWEST - problem.stiffness else -math.inf
        )
    from scipy.optimize import brentq  # slow to import

    while log_radius(high) > 0:
        low, high = high, 2 * high + unit
    while log_radius(low) <= 0:
        low, high = 2 * low - unit, low
        if -low * problem.longest > LOWEST + problem.stiffness:
            return -math.inf
    return float(brentq(log_radius, low, high, xtol=1e-13 * unit))
