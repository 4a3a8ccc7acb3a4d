"""The characteristic equation of a system with constant coefficients, and its roots."""

from collections.abc import Callable

import numpy as np

from solver.analysis.spectrum.problem import Complexes, LinearProblem
from solver.formula.tree import Array


def sinhc(z: Complexes) -> Complexes:
    """sinh(z)/z, which is 1 at z = 0."""
    return np.asarray(np.sinc(1j * z / np.pi))


def characteristic(problem: LinearProblem, gain: float, s: Complexes) -> Complexes:
    """An entire function of s whose zeros are the eigenvalues.

    A mode e^(st) R(x) has R(L) = e^C R(0) with C = −LΛ⁻¹(s + Ḡ). For a 2×2 matrix
    e^C = e^m (cosh z + (C − m) sinh(z)/z), where m ± z are its eigenvalues. This is the determinant
    of the boundary conditions on such a mode, divided by e^m.
    """
    (g11, g12), (g21, g22) = problem.source[:, :, 0]
    (b11, b12), (b21, b22) = problem.boundary(gain)
    plus, minus = problem.length / problem.speeds[:, 0]
    c11, c12, c21, c22 = -plus * (s + g11), -plus * g12, minus * g21, minus * (s + g22)
    m, half_gap = (c11 + c22) / 2, (c11 - c22) / 2
    z = np.sqrt(half_gap**2 + c12 * c21)
    # With e^(±z) split off, and z − half_gap as a quotient, nothing cancels far to the left.
    z = np.where((z * half_gap.conj()).real < 0, -z, z)
    excess = c12 * c21 / np.where(z == -half_gap, 1, z + half_gap)
    det = b11 * b22 - b12 * b21
    return np.asarray(
        np.exp(-z)
        + det * np.exp(z)
        + ((1 - det) * excess + b12 * c21 - b21 * c12) * sinhc(z)
        - b11 * np.exp(m)
        - b22 * np.exp(-m)
    )


def newton(
    function: Callable[..., Complexes], starts: Complexes, unit: float, steps: int, *given: Array
) -> Complexes:
    """The zero of function(s, *given) that Newton's method reaches from each start, or NaN.

    `unit` is the distance over which the function changes; no step is longer.
    """
    s, h = starts.astype(complex), 1e-7 * unit
    parameters = [np.broadcast_to(values, s.shape) for values in given]
    last_step = np.full(s.shape, np.inf)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            if not (active := last_step > 1e-9 * unit).any():
                break
            at, rest = s[active], [values[active] for values in parameters]
            value = function(at, *rest)
            step = value * h / (function(at + h, *rest) - value)
            s[active] = at - step / np.maximum(1, np.abs(step) / unit)
            last_step[active] = np.abs(step)
    # A double root is approached slowly, and only to the square root of the rounding error.
    return np.where(last_step < 1e-5 * unit, s, np.nan)
