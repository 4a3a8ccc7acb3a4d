"""Where the eigenvalues go at high frequency.

Short waves cross too quickly to exchange anything through the source. Each is damped by its own
diagonal entry and reflected, so the eigenvalues approach the roots of det(1 − B · D(s)) = 0 with
D(s) = diag(exp(−dampingᵢ − sτᵢ)). No discretization reaches this limit, and it may set the rate.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.optimize import brentq

from solver.analysis.spectrum.problem import LinearProblem
from solver.formula.tree import Array

_LONGEST_PERIOD = 24


def high_frequency_limit(problem: LinearProblem, gain: float) -> float:
    """The limit superior of Re s as Im s → ∞; minus infinity if no wave ever comes round again."""
    boundary = problem.boundary(gain)
    (b11, b12), (b21, b22) = boundary
    damping, crossing = problem.damping, problem.crossing
    # Each closed path of a wave has a limit of its own: its log amplification over its duration.
    paths = [(b11, [0]), (b22, [1]), (b12 * b21, [0, 1])]
    limits = [
        (math.log(abs(factor)) - damping[waves].sum()) / crossing[waves].sum()
        for factor, waves in paths
        if factor != 0
    ]
    if len(limits) < 2 or b12 * b21 == 0:
        return float(max(limits, default=-math.inf))
    ratio = Fraction(crossing.min() / crossing.max()).limit_denominator(_LONGEST_PERIOD)
    if math.isclose(ratio, crossing.min() / crossing.max(), rel_tol=1e-9):
        return _in_step(problem, boundary, problem.longest / ratio.denominator)
    return _out_of_step(problem, boundary, max(limits))


def _in_step(problem: LinearProblem, boundary: Array, tick: float) -> float:
    """With crossing times that are multiples of `tick`, it is a polynomial in exp(s · tick)."""
    (k11, k12), (k21, k22) = boundary * np.exp(-problem.damping)
    plus, minus = np.rint(problem.crossing / tick).astype(int)
    coefficients = np.zeros(plus + minus + 1)
    np.add.at(coefficients, [0, plus, minus, plus + minus], [1, -k11, -k22, k11 * k22 - k12 * k21])
    largest = np.abs(np.roots(coefficients)).max()
    return math.log(largest) / tick if largest > 0 else -math.inf


def _out_of_step(problem: LinearProblem, boundary: Array, best_path: float) -> float:
    """The two waves meet in every phase sooner or later, and the worst one counts.

    For a 2×2 matrix, the largest spectral radius over all phases is the norm of the similar matrix
    whose off-diagonal entries are equal in size.
    """

    def log_norm(real_part: float) -> float:
        (k11, k12), (k21, k22) = boundary * np.exp(-problem.damping - real_part * problem.crossing)
        across = math.sqrt(abs(k12 * k21))
        sign = np.sign(k12 * k21)
        return math.log(np.linalg.norm([[k11, across], [sign * across, k22]], 2))

    # The norm lies between the largest entry and twice that, which brackets its crossing of 1.
    low, high = best_path - 1 / problem.longest, best_path + 1 / problem.crossing.min()
    return float(brentq(log_norm, low, high, xtol=1e-13 / problem.longest))
