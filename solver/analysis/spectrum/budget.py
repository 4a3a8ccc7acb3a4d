"""A bound on the search for one spectrum. It counts work, so that it is the same on any machine."""

from solver.analysis.spectrum.characteristic import work_per_point
from solver.analysis.spectrum.problem import LinearProblem
from solver.analysis.spectrum.roots import LogFunction
from solver.arrays import Complexes
from solver.errors import ScenarioError

MOST_SEARCH_WORK = 120_000_000
"""Values of the characteristic function, times the work for each: some twenty seconds."""
OVERHEAD = 30
"""The work for one value besides its layers and its matrix."""


def within_budget(problem: LinearProblem, function: LogFunction) -> LogFunction:
    """The same function, which refuses the points that would exceed the budget before it starts."""
    points_left = MOST_SEARCH_WORK // (work_per_point(problem) + OVERHEAD)

    def counted(s: Complexes) -> Complexes:
        nonlocal points_left
        points_left -= s.size
        if points_left < 0:
            raise _too_costly(problem)
        return function(s)

    return counted


def _too_costly(problem: LinearProblem) -> ScenarioError:
    if problem.delay:
        reason = "gives this loop too many eigenvalues to search; shorten it, or use fewer arcs"
        return ScenarioError("sensor.delay", reason)
    return ScenarioError("model", "has too many eigenvalues near its leading one to search")
