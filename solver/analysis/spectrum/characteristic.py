"""The characteristic function of a linear loop, whose zeros are its eigenvalues.

A mode e^(st) R(x) crosses a layer by the exponential of [[m − q, −b], [c, m + q]], where
2q = s · round trip + damping. The product over the layers gives each arc's scattering matrix S(s),
from inflow to outflow, and the loop closes where det(I − B S) = 0.
"""

import numpy as np

from solver.analysis.spectrum.problem import Closure, Layers, LinearArc, LinearProblem
from solver.arrays import Array, Complexes

BATCH = 100_000
"""Values of s, times layers or matrix entries, that are held in memory at once."""


def log_characteristic(problem: LinearProblem, gain: float, s: Complexes) -> Complexes:
    """ln F(s), up to multiples of 2πi. F has no poles where it is used, and F(+∞) = 1."""
    if s.size > 1 and s.size * work_per_point(problem) > BATCH:
        return np.concatenate([log_characteristic(problem, gain, p) for p in np.array_split(s, 2)])
    with np.errstate(all="ignore"):
        entries, log_denominator = scattering(problem, s)
        return log_denominator + log_determinant(loop_matrix(problem.closure(gain, s), entries))


def scattering(problem: LinearProblem, s: Complexes) -> tuple[Complexes, Complexes]:
    """S₁₁, S₁₂, S₂₁ and S₂₂, each (values of s, arcs); and ln of all their denominators."""
    found = {arc: _scattering(arc, s) for arc in dict.fromkeys(problem.arcs)}
    entries, logs = zip(*(found[arc] for arc in problem.arcs), strict=True)
    return np.stack(entries, axis=-1), np.sum(logs, axis=0)


def loop_matrix(closure: Closure, entries: Complexes) -> Complexes:
    """diag(own) − matrix · S, which a mode's inflow must lie in the kernel of."""
    through, back, forth, against = entries[:, :, None]
    plus, minus = np.split(closure.matrix, 2, axis=2)
    loop = -np.concatenate([plus * through + minus * forth, plus * back + minus * against], axis=2)
    np.einsum("kii->ki", loop)[:] += closure.own
    return loop


def work_per_point(problem: LinearProblem) -> int:
    return sum(arc.layers.upper.size for arc in set(problem.arcs)) + len(problem.arcs) ** 2


def log_determinant(matrices: Array | Complexes) -> Complexes:
    sign, log_size = np.linalg.slogdet(matrices)
    return np.asarray(log_size + 1j * np.angle(sign))


def _scattering(arc: LinearArc, s: Complexes) -> tuple[Complexes, Complexes]:
    """S₁₁, S₁₂, S₂₁ and S₂₂, and the logarithm of their common denominator."""
    (_, upper, lower, last), log_scale = _transfer(arc.layers, s)
    log_denominator = log_scale + np.log(last)
    plus, minus = np.exp(-arc.damping[:, None] - arc.crossing[:, None] * s - log_denominator)
    return np.array([plus, upper / last, -lower / last, minus]), log_denominator


def exponentials(layers: Layers, s: Complexes) -> tuple[Complexes, Complexes]:
    """Of each layer, without e^(m + q): four entries of moderate size, each (layers, values of s),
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
    return np.array([decay + z_minus * mean, -b * mean, c * mean, decay + z_plus * mean]), z_minus


def _transfer(layers: Layers, s: Complexes) -> tuple[Complexes, Complexes]:
    """Their product, in the same form."""
    m, log_factors = exponentials(layers, s)
    while (count := m.shape[1]) > 1:
        (e, f, g, h), (i, j, k, n) = m[:, 1::2], m[:, : count - 1 : 2]
        paired = np.array([e * i + f * k, e * j + f * n, g * i + h * k, g * j + h * n])
        m = np.concatenate([paired, m[:, -1:]], axis=1) if count % 2 else paired
    return m[:, 0], log_factors.sum(axis=0)
