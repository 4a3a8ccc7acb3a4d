"""The shape of an eigenmode along the arcs of a network."""

from typing import NamedTuple

import numpy as np

from solver.analysis.spectrum.characteristic import loop_matrix, passage
from solver.analysis.spectrum.eigenvalues import error_spectrum
from solver.analysis.spectrum.problem import LinearProblem, error_loop, linear_problem
from solver.analysis.spectrum.response import shape_on
from solver.arrays import Array
from solver.blas import one_blas_thread

POINTS = 33
REPEATED = 1e-6
"""A singular value below this share of the largest belongs to the eigenvalue too."""
NEGLIGIBLE = 1e-6
"""Of a mode whose inflows have the norm 1."""


class Mode(NamedTuple):
    eigenvalue: complex
    amplitudes: Array
    """(arcs, POINTS): the size of one of the model's variables, ends included, with maximum 1."""
    variable: int
    """The first, unless the mode has none of it, as with a flow that circles a loop."""


def mode_at(problem: LinearProblem, gain: float, eigenvalue: complex) -> Mode:
    """Of a repeated eigenvalue, the root of the sum of squares over all its modes.

    For an eigenvalue of an observer's error, it is the shape of that error.
    """
    loop = problem.linearization
    errors = error_loop(loop.system, loop.estimation) if loop.estimation else None
    if errors and eigenvalue in error_spectrum(loop).eigenvalues:
        return mode_at(linear_problem(errors), 0.0, eigenvalue)
    s = np.array([eigenvalue], complex)
    arcs = problem.system.arcs
    with one_blas_thread(), np.errstate(all="ignore"):
        matrix = loop_matrix(problem, gain, s, passage(problem, gain, s))[0]
        _, sizes, vectors = np.linalg.svd(matrix)
        shapes = {arc: shape_on(arc, s) for arc in dict.fromkeys(problem.arcs)}
    kernel = vectors[sizes <= max(REPEATED * sizes[0], sizes[-1])].conj()
    inflows = kernel[:, : 2 * len(arcs)].reshape(-1, 2, len(arcs))
    amplitudes = np.empty((2, len(arcs), POINTS))
    for k, (arc, linear) in enumerate(zip(arcs, problem.arcs, strict=True)):
        widths, values, *_ = shapes[linear]
        x = np.append(0, widths.cumsum()).clip(max=arc.length)
        both = np.einsum("vwx,wcx,mc->vmx", arc.basis(x), values[:, :2, :, 0], inflows[:, :, k])
        even = np.linspace(0, arc.length, POINTS)
        amplitudes[:, k] = [np.interp(even, x, sizes) for sizes in np.linalg.norm(both, axis=1)]
    variable = int(amplitudes[0].max() < NEGLIGIBLE * np.abs(arcs[0].basis(np.zeros(1))[0]).max())
    return Mode(eigenvalue, amplitudes[variable] / (amplitudes[variable].max() or 1.0), variable)
