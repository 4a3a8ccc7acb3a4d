"""What a run will cost, known before it starts."""

from typing import NamedTuple

from solver import limits
from solver.engine.preparation import Start, prepare, too_costly
from solver.engine.schedule import disturbances
from solver.formula.tree import walk
from solver.lyapunov.factors import search_seconds
from solver.scenario import Scenario

SECONDS_PER_CELL_STEP = 25e-9
SECONDS_PER_OPERATION = 2e-9
SECONDS_PER_STEP = 1e-6
SECONDS_PER_ARC = 2e-7
"""Round figures for a recent processor: enough to tell a moment from a minute."""


class Cost(NamedTuple):
    steps: int
    """A nonlinear source that grows stiff takes more."""
    work: int
    """Cells times steps."""
    seconds: float
    rerun_seconds: float
    """Once the weight factors of the network are known."""


def estimate(scenario: Scenario) -> Cost:
    """The cost of a run, or the `ScenarioError` with which it would be refused."""
    return _cost(scenario, prepare(scenario))


def check_web(scenario: Scenario) -> Cost:
    """As `estimate`, within what one visitor may ask of a shared server."""
    cost = _cost(scenario, start := prepare(scenario))
    if cost.work > limits.MAX_WEB_WORK:
        asked = f"{cost.work:.3g} cell updates; the page's limit is {limits.MAX_WEB_WORK:.3g}"
        raise too_costly(
            start, asked, "grid.cells" if scenario.grid.cells > 2048 else "grid.end_time"
        )
    if cost.steps > limits.MAX_WEB_STEPS:
        asked = f"{cost.steps:.3g} time steps; the page's limit is {limits.MAX_WEB_STEPS:.3g}"
        raise too_costly(start, asked)
    return cost


def _cost(scenario: Scenario, start: Start) -> Cost:
    arcs, work = scenario.system.arcs, start.steps * start.averages.shape[1]
    operations = sum(len(walk(arc.source)) for arc in arcs) / len(arcs)
    operations *= max(scenario.law_for(phase.control).source_cost for phase in start.phases)
    operations += len(walk(tree for pair in disturbances(scenario).sources[:1] for tree in pair))
    per_cell = SECONDS_PER_CELL_STEP + operations * SECONDS_PER_OPERATION
    factors = search_seconds(scenario.system)
    stepping = work * per_cell + start.steps * (
        SECONDS_PER_STEP + (len(arcs) - 1) * SECONDS_PER_ARC
    )
    return Cost(start.steps, work, factors + stepping, stepping)
