"""What a run will cost, known before it starts."""

from typing import NamedTuple

from solver import limits
from solver.engine.initial import averaging_seconds
from solver.engine.preparation import Start, prepare, too_costly
from solver.errors import ScenarioError
from solver.scenario import Scenario


class Cost(NamedTuple):
    steps: int
    """A nonlinear source that grows stiff takes more."""
    work: int
    """Cells times steps."""
    seconds: float
    rerun_seconds: float
    """Once the parts of the loop have been set up."""


def estimate(scenario: Scenario) -> Cost:
    """The cost of a run, or the `ScenarioError` with which it would be refused."""
    return _cost(prepare(scenario), sum(_averaging_seconds(scenario).values()))


def check_web(scenario: Scenario) -> Cost:
    """As `estimate`, within what one visitor may ask of a shared server."""
    averaging = _averaging_seconds(scenario)
    if (seconds := sum(averaging.values())) > limits.MAX_WEB_AVERAGING:
        reason = (
            f"would take some {seconds:.0f} s to integrate; the page's limit is "
            f"{limits.MAX_WEB_AVERAGING:g} s. Use smoother formulas, or fewer arcs or pushes"
        )
        raise ScenarioError(max(averaging, key=averaging.__getitem__), reason)
    start = prepare(scenario)
    cost = _cost(start, seconds)
    if (setup := cost.seconds - cost.rerun_seconds) > limits.MAX_WEB_SETUP:
        reason = (
            f"would take some {setup:.0f} s to set up; the page's limit is "
            f"{limits.MAX_WEB_SETUP:g} s. Change the law less often, or use `kappastar run`"
        )
        raise ScenarioError("events" if scenario.events else "model", reason)
    if cost.work > limits.MAX_WEB_WORK:
        asked = f"{cost.work:.3g} cell updates; the page's limit is {limits.MAX_WEB_WORK:.3g}"
        raise too_costly(
            start, asked, "grid.cells" if scenario.grid.cells > 2048 else "grid.end_time"
        )
    if cost.steps > limits.MAX_WEB_STEPS:
        asked = f"{cost.steps:.3g} time steps; the page's limit is {limits.MAX_WEB_STEPS:.3g}"
        raise too_costly(start, asked)
    return cost


def _averaging_seconds(scenario: Scenario) -> dict[str, float]:
    """For the cell averages of the initial data and of the pushes, by the section that has them."""
    system = scenario.system
    events = (each for each in scenario.events if (each.time or 0) < scenario.grid.end_time)
    pushes = filter(None, (event.push for event in events))
    first = scenario.observer.initial
    return {
        "initial": averaging_seconds(system, scenario.initial),
        "events": sum(averaging_seconds(system, push) for push in pushes),
        "observer": averaging_seconds(system, first) if first else 0.0,
    }


def _cost(start: Start, averaging: float) -> Cost:
    cells = start.averages.shape[1]
    loops = {phase.loop.law: phase.loop for phase in start.phases}.values()
    per_step = max(sum(part.step_seconds(cells) for part in loop.parts) for loop in loops)
    setup = sum(part.setup_seconds for part in {part for loop in loops for part in loop.parts})
    stepping = start.steps * per_step
    copies = 2 if start.phases[0].loop.observer.estimation else 1
    return Cost(start.steps, start.steps * cells * copies, averaging + setup + stepping, stepping)
