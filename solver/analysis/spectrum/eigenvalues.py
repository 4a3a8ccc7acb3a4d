"""The eigenvalues and the true decay rate of a linear closed loop with a constant gain."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.analysis.spectrum.exact import characteristic, newton
from solver.analysis.spectrum.galerkin import Galerkin
from solver.analysis.spectrum.limit import high_frequency_limit
from solver.analysis.spectrum.problem import Complexes, LinearProblem
from solver.errors import ScenarioError

MAX_STIFFNESS = 80.0

_AGREEMENT = 2e-3
"""How closely an eigenvalue must be confirmed, in units of the inverse crossing time."""
_REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The confirmed eigenvalues with Im s ≥ 0, rightmost first, and the limit of the rest."""

    gain: float
    eigenvalues: Complexes
    limit: float

    @property
    def abscissa(self) -> float:
        """sup Re s."""
        return float(self.eigenvalues.real.max(initial=self.limit))

    @property
    def rate(self) -> float:
        """The decay rate of ‖R‖²: negative for growth, infinite if all is gone in finite time."""
        return -2 * self.abscissa


class Spectra:
    """The spectra of one problem at any gain.

    A Galerkin matrix proposes eigenvalues. With constant coefficients each is then replaced by the
    root of the exact equation beside it; otherwise a smaller matrix must have it too. One that is
    not confirmed is dropped, which leaves no spurious modes.
    """

    def __init__(self, problem: LinearProblem, *, use_exact: bool = True) -> None:
        if problem.stiffness > MAX_STIFFNESS:
            raise ScenarioError(
                "model",
                f"the source is too strong for its spectrum to be resolved: its size times the "
                f"crossing time is {problem.stiffness:.3g}, and the limit is {MAX_STIFFNESS:g}",
            )
        self.problem = problem
        self.is_exact = use_exact and problem.is_uniform
        self._matrices: dict[int, Galerkin] = {}

    def at(self, gain: float) -> Spectrum:
        """The spectrum for the gain κ."""
        limit = high_frequency_limit(self.problem, gain)
        unit = 1 / self.problem.longest
        for level in range(1, _REFINEMENTS + 1):
            proposed = self._matrix(level).eigenvalues(gain)
            partners = self._partners(proposed, gain, level)
            confirmed = np.abs(partners - proposed) < _AGREEMENT * unit
            kept = (partners if self.is_exact else proposed)[confirmed]
            spectrum = Spectrum(gain, kept[np.argsort(-kept.real)], limit)
            # Dropping a slow mode to the right of all the others would overstate the rate.
            slow = np.abs(proposed) < (10 + self.problem.stiffness) * unit
            leading = proposed.real > spectrum.abscissa + _AGREEMENT * unit
            if not (slow & leading & ~confirmed).any():
                return spectrum
        reason = f"the leading eigenvalue at κ = {gain:g} does not settle as the degree is raised"
        raise ScenarioError("model", reason)

    def _partners(self, proposed: Complexes, gain: float, level: int) -> Complexes:
        """For each proposed eigenvalue, the nearest one by an independent computation."""
        if self.is_exact:
            equation = partial(characteristic, self.problem, gain)
            roots = newton(equation, proposed, 1 / self.problem.longest, steps=10)
            return np.where(proposed.imag == 0, roots.real, roots)
        coarse = self._matrix(level - 1).eigenvalues(gain)
        return np.asarray(coarse[np.abs(proposed[:, None] - coarse).argmin(axis=1)])

    def _matrix(self, level: int) -> Galerkin:
        if level not in self._matrices:
            size = math.ceil((22 + 0.6 * self.problem.stiffness) * 1.35**level)
            self._matrices[level] = Galerkin(self.problem, size)
        return self._matrices[level]
