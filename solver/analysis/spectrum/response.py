"""The solution e^(st) R(x) of a linear loop that is driven at s, and its frequency response."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.analysis.spectrum.characteristic import exponentials, loop_matrix
from solver.analysis.spectrum.problem import Layers, LinearArc, LinearProblem
from solver.arrays import Array, Complexes
from solver.formula.quadrature import GAUSS_POINTS
from solver.formula.tree import ZERO, Pair, evaluate

BATCH = 300_000


class Shape(NamedTuple):
    """R on one arc, at the edges of its panels."""

    widths: Array
    values: Complexes
    """(edges, wave, cause, values of s). The causes are a unit of inflow of R⁺, a unit of inflow
    of R⁻, and the source."""


def shape_on(arc: LinearArc, s: Complexes, source: Pair = (ZERO, ZERO)) -> Shape:
    """By a sweep that adds one panel at a time to what reflects on the left, which is stable."""

    def integrals(values: Array) -> Array:
        weighted = (values * arc.quadrature)[..., 1:-1]
        return np.asarray(weighted.reshape(*values.shape[:-1], -1, GAUSS_POINTS.size).sum(axis=-1))

    times, ((a, b), (c, d)) = integrals(1 / arc.speeds), integrals(arc.source / arc.speeds[:, None])
    (_, upper, lower, last), log_factor = exponentials(Layers(times.sum(axis=0), a + d, b, c), s)
    through = np.exp(-(np.array([a, d])[..., None] + times[..., None] * s) - log_factor) / last
    back, forth = upper / last, -lower / last
    # What a panel's source emits has on average half of the panel left to cross.
    emitted = integrals(np.array([evaluate(f, x=arc.x) for f in source]) / arc.speeds)[..., None]
    emitted = emitted * np.sqrt(through) * np.eye(3)[2, :, None, None, None]

    values = np.zeros((a.size + 1, 2, 3, s.size), complex)
    mirrors, values[0, 0, 0], values[-1, 1, 1] = np.zeros((a.size + 1, s.size), complex), 1, 1
    echoes = np.empty_like(back)
    for j in range(a.size):  # R⁺ = mirror · R⁻ + what values holds so far
        echoes[j] = 1 / (1 - forth[j] * mirrors[j])
        values[j, 1] = (forth[j] * values[j, 0] + emitted[:, 1, j]) * echoes[j]
        mirrors[j + 1] = back[j] + through[0, j] * mirrors[j] * through[1, j] * echoes[j]
        values[j + 1, 0] = (
            through[0, j] * (values[j, 0] + mirrors[j] * values[j, 1]) + emitted[:, 0, j]
        )
    for j in reversed(range(a.size)):
        values[j, 1] += through[1, j] * echoes[j] * values[j + 1, 1]
    values[:, 0] += mirrors[:, None] * values[:, 1]
    return Shape(integrals(np.ones_like(arc.x)), values)


def frequency_response(
    problem: LinearProblem, gain: float, omega: Array, inflow: Array, sources: Sequence[Pair] = ()
) -> Array:
    """The amplitude of R in the norm of L², when sin ωt times `inflow` is added to the inflows and
    sin ωt times `sources[arc]` to the right-hand sides."""
    if (
        omega.size > 1
        and omega.size * sum(arc.x.size for arc in problem.arcs) > BATCH * GAUSS_POINTS.size
    ):
        parts = np.array_split(omega, 2)
        return np.concatenate(
            [frequency_response(problem, gain, p, inflow, sources) for p in parts]
        )
    s, sources = 1j * omega.astype(np.complex128), sources or [(ZERO, ZERO)] * len(problem.arcs)
    with np.errstate(all="ignore"):
        shapes = [
            shape_on(arc, s, source) for arc, source in zip(problem.arcs, sources, strict=True)
        ]
    # (wave that leaves, cause, values of s, arcs)
    leaving = np.stack([[shape.values[-1, 0], shape.values[0, 1]] for shape in shapes], axis=-1)
    closure = problem.closure(gain, s)
    matrix = loop_matrix(closure, leaving[:, :2].reshape(4, s.size, -1))
    given = (
        closure.given * inflow
        + (closure.matrix @ np.hstack(list(leaving[:, 2]))[..., None])[..., 0]
    )
    singular = np.linalg.slogdet(matrix)[0] == 0
    matrix[singular] = np.eye(inflow.size)
    entering = np.linalg.solve(matrix, given[..., None]).reshape(s.size, 2, -1)
    total = np.where(singular, np.inf, 0.0)
    for k, (widths, values) in enumerate(shapes):
        causes = np.vstack([entering[..., k].T, np.ones(s.size)])
        size = (np.abs((values * causes).sum(axis=2)) ** 2).sum(axis=1)
        total += widths @ (size[1:] + size[:-1]) / 2
    return np.sqrt(total)
