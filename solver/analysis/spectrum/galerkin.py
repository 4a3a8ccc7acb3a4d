"""The closed loop as a matrix: a Legendre-Galerkin method with upwind boundary terms.

Each wave is expanded in orthonormal Legendre polynomials of its own travel time ξ = τ(x)/τ, in
which its speed is constant. The inflow is imposed weakly, so the method can only lose energy:
a mode that it fails to resolve comes out more damped than it is, never as a false instability.
"""

import numpy as np

from solver.analysis.spectrum.problem import Complexes, LinearProblem
from solver.formula.tree import Array


class Galerkin:
    """The matrix A₀ + κA₁ of a problem, with `size` polynomials for each wave."""

    def __init__(self, problem: LinearProblem, size: int) -> None:
        degree = np.arange(size)
        at_outflow = np.sqrt(2.0 * degree + 1)
        at_inflow = at_outflow * (-1.0) ** degree
        # ∫ φⱼ φₖ′ dξ is 2 φⱼ(1) φₖ(1) where k − j is positive and odd, and zero elsewhere.
        gap = degree[None, :] - degree[:, None]
        slope = 2 * np.outer(at_outflow, at_outflow) * ((gap > 0) & (gap % 2 == 1))
        transport = -slope - np.outer(at_inflow, at_inflow)
        feedback = np.outer(at_inflow, at_outflow)
        per_crossing = np.diag(1 / problem.crossing)
        self._fixed = (
            np.kron(per_crossing, transport)
            + np.kron(per_crossing @ problem.coupling, feedback)
            - _source_matrix(problem, at_outflow)
        )
        self._per_gain = np.kron(per_crossing @ problem.actuation, feedback)

    def eigenvalues(self, gain: float) -> Complexes:
        """All eigenvalues with Im s ≥ 0, the unresolved ones included."""
        values = np.linalg.eigvals(self._fixed + gain * self._per_gain).astype(complex)
        return values[values.imag >= 0]


def _source_matrix(problem: LinearProblem, norms: Array) -> Array:
    """The blocks ∫ φⱼ(ξᵢ) Ḡᵢₘ φₖ(ξₘ) dξᵢ."""
    xi = problem.travel / problem.crossing[:, None]
    basis = np.polynomial.legendre.legvander(2 * xi - 1, len(norms) - 1) * norms
    measure = problem.quadrature / (problem.speeds * problem.crossing[:, None])
    return np.block(
        [
            [(basis[i].T * (measure[i] * problem.source[i, m])) @ basis[m] for m in range(2)]
            for i in range(2)
        ]
    )
