"""A scenario laid on its grid: initial averages, mesh and time step, checked before any run."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.engine.initial import initial_averages
from solver.errors import ScenarioError
from solver.formula.tree import Array, evaluate
from solver.lyapunov.factors import STEEPEST_WEIGHT
from solver.scenario import Scenario
from solver.scenario.sections import Control
from solver.scheme.mesh import build_mesh, cell_centres, node_positions
from solver.scheme.programs import stiffness

HIGHEST_RATE = 1000
"""Times the steepest weight. Beside a higher rate, a criterion's value would be rounded away."""


class Start(NamedTuple):
    """A scenario on its grid, found fit to run."""

    centres: Array
    averages: Array
    longest_step: float
    stiff: bool
    """Whether the source, not the waves, sets the step."""
    steps: int


def prepare(scenario: Scenario) -> Start:
    _check_control_fits_the_model(scenario)
    if len(scenario.system.arcs) * scenario.grid.cells > limits.MOST_CACHED_CELLS:
        return _discretize(scenario)
    return _discretize_cached(replace(scenario, control=Control()))


def _discretize(scenario: Scenario) -> Start:
    system, grid = scenario.system, scenario.grid
    averages, x = initial_averages(scenario), node_positions(system, grid.cells)
    mesh = build_mesh(system, x)
    always, at_rest = float(mesh.speed_over_dx.max()), 0.0
    for arc, nodes in zip(system.arcs, x, strict=True):
        slope = float(evaluate(stiffness(arc), x=nodes, Rp=0, Rm=0).max())
        at_rest = max(at_rest, slope)
        if arc.is_linear:  # the kernel watches the slope of the others as it goes
            always = max(always, slope)
    fastest = max(always, at_rest)
    steps = math.ceil(min(max(grid.end_time * fastest / grid.cfl - 1e-3, 1), 1e100))
    start = Start(
        cell_centres(system, grid.cells),
        averages,
        grid.cfl / always,
        bool(fastest > mesh.speed_over_dx.max()),
        steps,
    )
    if steps > limits.MAX_STEPS:
        raise too_costly(start, f"{steps:.3g} time steps; the limit is {limits.MAX_STEPS:.3g}")
    return start


_discretize_cached = lru_cache(maxsize=16)(_discretize)


def too_costly(start: Start, asked: str, field: str = "grid.end_time") -> ScenarioError:
    cure = "weaken the stiff source" if start.stiff else "use fewer cells or a larger CFL number"
    return ScenarioError(field, f"this run needs {asked}. Shorten it, or {cure}")


def _check_control_fits_the_model(scenario: Scenario) -> None:
    control = scenario.control
    steepest = STEEPEST_WEIGHT / np.max(scenario.system.crossing_times)
    if control.rate > HIGHEST_RATE * steepest:
        reason = f"must be at most {HIGHEST_RATE * steepest:.4g}, far above what this model can do"
        raise ScenarioError("control.rate", reason)
    scenario.law.check()
