"""The shape of an eigenmode along the arcs of a network."""

from typing import NamedTuple

import numpy as np

from solver.analysis.spectrum.characteristic import loop_matrix, scattering
from solver.analysis.spectrum.problem import LinearProblem
from solver.analysis.spectrum.response import shape_on
from solver.blas import one_blas_thread
from solver.formula.tree import Array

POINTS = 33
REPEATED = 1e-6
"""A singular value below this share of the largest belongs to the eigenvalue too."""


class Mode(NamedTuple):
    eigenvalue: complex
    amplitudes: Array
    """(arcs, POINTS): the size of the model's first variable, ends included, with maximum 1."""


def mode_at(problem: LinearProblem, gain: float, eigenvalue: complex) -> Mode:
    """Of a repeated eigenvalue, the root of the sum of squares over all its modes."""
    s, arcs = np.array([eigenvalue], complex), problem.system.arcs
    with one_blas_thread(), np.errstate(all="ignore"):
        matrix = loop_matrix(problem.closure(gain, s), scattering(problem, s)[0])[0]
        _, sizes, vectors = np.linalg.svd(matrix)
        shapes = {arc: shape_on(arc, s) for arc in dict.fromkeys(problem.arcs)}
    inflows = vectors[sizes <= max(REPEATED * sizes[0], sizes[-1])].conj().reshape(-1, 2, len(arcs))
    amplitudes = np.empty((len(arcs), POINTS))
    for k, (arc, linear) in enumerate(zip(arcs, problem.arcs, strict=True)):
        widths, values = shapes[linear]
        x = np.append(0, widths.cumsum()).clip(max=arc.length)
        first = np.einsum("wx,xwc,mc->mx", arc.basis(x)[0], values[:, :, :2, 0], inflows[:, :, k])
        even = np.linspace(0, arc.length, POINTS)
        amplitudes[k] = np.interp(even, x, np.linalg.norm(first, axis=0))
    return Mode(eigenvalue, amplitudes / (amplitudes.max() or 1.0))
