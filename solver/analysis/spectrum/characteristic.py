"""The characteristic function of a linear loop, whose zeros are its eigenvalues.

A mode e^(st) R(x) crosses a layer by the exponential of [[m − q, −b], [c, m + q]], where
2q = s · round trip + damping. The product over the layers gives each arc's scattering matrix S(s),
from inflow to outflow, and the loop closes where det(I − B S) = 0.
"""

import numpy as np

from solver.analysis.spectrum.problem import Complexes, Layers, LinearArc, LinearProblem
from solver.formula.tree import Array

BATCH = 100_000
"""Values of s, times layers or matrix entries, that are held in memory at once."""


def log_characteristic(problem: LinearProblem, boundary: Array, s: Complexes) -> Complexes:
    """ln F(s), up to multiples of 2πi. F is entire, and tends to 1 as Re s → ∞."""
    n = len(problem.arcs)
    if s.size > 1 and s.size * work_per_point(problem) > BATCH:
        return np.concatenate(
            [log_characteristic(problem, boundary, p) for p in np.array_split(s, 2)]
        )
    with np.errstate(all="ignore"):
        found = {arc: _scattering(arc, s) for arc in dict.fromkeys(problem.arcs)}
        loop, total = np.empty((s.size, 2 * n, 2 * n), complex), np.zeros(s.size, complex)
        for k, arc in enumerate(problem.arcs):
            (through, back, forth, against), log_denominator = found[arc]
            plus, minus = boundary[:, k], boundary[:, n + k]
            loop[:, :, k] = -through[:, None] * plus - forth[:, None] * minus
            loop[:, :, n + k] = -back[:, None] * plus - against[:, None] * minus
            total += log_denominator
        return total + _log_determinant(loop + np.eye(2 * n))


def log_short_wave_characteristic(
    problem: LinearProblem, boundary: Array, s: Complexes
) -> Complexes:
    """ln det(I − B D(s)), with D = diag(exp(−damping − sτ)): what F tends to as Im s → ∞."""
    if s.size > 1 and s.size * boundary.size > BATCH:
        parts = np.array_split(s, 2)
        return np.concatenate([log_short_wave_characteristic(problem, boundary, p) for p in parts])
    with np.errstate(all="ignore"):
        passage = np.exp(-problem.damping - s[:, None] * problem.crossing)
        return _log_determinant(np.eye(len(boundary)) - boundary * passage[:, None])


def work_per_point(problem: LinearProblem) -> int:
    return sum(arc.layers.upper.size for arc in set(problem.arcs)) + len(problem.arcs) ** 2


def _log_determinant(matrices: Array | Complexes) -> Complexes:
    sign, log_size = np.linalg.slogdet(matrices)
    return np.asarray(log_size + 1j * np.angle(sign))


def _scattering(arc: LinearArc, s: Complexes) -> tuple[tuple[Complexes, ...], Complexes]:
    """S₁₁, S₁₂, S₂₁ and S₂₂, and the logarithm of their common denominator."""
    (_, upper, lower, last), log_scale = _transfer(arc.layers, s)
    log_denominator = log_scale + np.log(last)
    plus, minus = np.exp(-arc.damping[:, None] - arc.crossing[:, None] * s - log_denominator)
    return (plus, upper / last, -lower / last, minus), log_denominator


def _transfer(layers: Layers, s: Complexes) -> tuple[Complexes, Complexes]:
    """The product of the layers' exponentials without e^(m + q): four entries of moderate size,
    and the logarithm of their common factor."""
    round_trip, damping, b, c = (values[:, None] for values in layers)
    q = (round_trip * s + damping) / 2
    z = np.sqrt(q * q - b * c)
    # One of z ± q cancels; their product is −bc.
    aligned = z.real * q.real + z.imag * q.imag >= 0
    large = z + np.where(aligned, q, -q)
    small = -b * c / np.where(large == 0, 1, large)
    z_plus, z_minus = np.where(aligned, large, small), np.where(aligned, small, large)
    decay = np.exp(-2 * z)
    mean = np.where(np.abs(z) < 1e-5, 1 - z, (1 - decay) / (2 * z))
    m = np.array([decay + z_minus * mean, -b * mean, c * mean, decay + z_plus * mean])
    while (count := m.shape[1]) > 1:
        (e, f, g, h), (i, j, k, n) = m[:, 1::2], m[:, : count - 1 : 2]
        paired = np.array([e * i + f * k, e * j + f * n, g * i + h * k, g * j + h * n])
        m = np.concatenate([paired, m[:, -1:]], axis=1) if count % 2 else paired
    return m[:, 0], z_minus.sum(axis=0)
