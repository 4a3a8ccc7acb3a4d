"""The largest delay that a linear loop survives."""

import math
from dataclasses import replace

import numpy as np

from solver.analysis.spectrum.characteristic import loop_matrix, passage
from solver.analysis.spectrum.eigenvalues import ROUGH, spectra_of
from solver.analysis.spectrum.limit import high_frequency_limit
from solver.analysis.spectrum.problem import LinearProblem
from solver.arrays import Array, Complexes

POINTS_PER_CROSSING = 12
"""Frequencies in each unit of ω times the sum of the crossing times."""
HIGHEST = 60.0
UNRELATED = 1 / math.e
"""Times the crossing time: a delay that has no common divisor with the crossing times."""


def delay_margin(problem: LinearProblem, gain: float) -> float | None:
    """Infinite if every delay is survived, and None if the loop is not stable even without one.

    An eigenvalue can only cross the axis at an ω where some z = e^(−iωδ), of size 1, closes the
    loop. The first δ for which that happens is the margin.
    """
    unit = 1 / problem.crossing.max()
    prompt = problem.linearization._replace(delay=0.0)
    if not spectra_of(prompt).at(gain, ROUGH).rate > 1e-7 * unit:
        return None
    delayed = replace(problem, linearization=prompt._replace(delay=UNRELATED / unit))
    if high_frequency_limit(delayed, gain) >= 0:
        return 0.0
    top = (HIGHEST + 4 * problem.stiffness) * unit + 4 * problem.bandwidth(gain)
    count = min(
        int(top * problem.crossing.sum() * POINTS_PER_CROSSING),
        2_000_000 // problem.crossing.size**2,
        20_000,
    )
    omega = np.union1d(np.linspace(0, top, count)[1:], unit * np.geomspace(1e-7, 1, 100))

    def outside(frequencies: Array) -> Array:
        return np.asarray((np.abs(_loop_gains(problem, gain, frequencies)) > 1).sum(axis=1), float)

    counts = outside(omega)
    (changes,) = np.nonzero(np.diff(counts))
    if not changes.size:
        return math.inf
    low = omega[changes]
    high = omega[changes + 1]
    for _ in range(30):
        middle = (low + high) / 2
        same = outside(middle) == counts[changes]
        low = np.where(same, middle, low)
        high = np.where(same, high, middle)
    gains = _loop_gains(problem, gain, low)
    crossing = gains[np.arange(low.size), np.abs(np.abs(gains) - 1).argmin(axis=1)]
    return float((np.angle(crossing) % (2 * np.pi) / low).min())


def _loop_gains(problem: LinearProblem, gain: float, omega: Array) -> Complexes:
    """The values of 1/z that close the loop at each frequency."""
    s: Complexes = 1j * omega.astype(np.complex128)
    with np.errstate(all="ignore"):
        through = passage(problem, gain, s)
    opened, closed = (loop_matrix(problem, gain, s, through, 0 * s + z) for z in (0, 1))
    return np.asarray(np.linalg.eigvals(np.linalg.pinv(opened) @ (opened - closed)), complex)
