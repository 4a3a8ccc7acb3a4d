"""The public ways to run scenarios: one, one in pieces, or many at once."""

from collections.abc import Iterable, Iterator

from solver.analysis.sweeps import map_in_parallel
from solver.engine.external import External, Function
from solver.engine.simulation import Simulation, require_scenario, solve
from solver.errors import ScenarioError
from solver.run import Chunk, Run, Runs
from solver.scenario import Scenario


def simulate(
    scenario: Scenario, controller: Function | None = None, period: float | None = None
) -> Run:
    """Run the closed loop to its end time, or until it blows up.

    Args:
        scenario: What to run.
        controller: A function of the time and the state, to take the place of the scenario's law.
            It returns a gain or an `Action`. The state has `x`, `plus`, `minus` and `outflow`.
        period: The time between its calls; a hundredth of the longest crossing time by default.

    >>> import kappastar
    >>> run = kappastar.simulate(kappastar.Scenario())
    >>> run.status, round(run.summary.mean_kappa, 3)
    ('completed', 0.383)
    """
    return Run.of(solve(scenario, external=_external(scenario, controller, period)))


def stream(
    scenario: Scenario, controller: Function | None = None, period: float | None = None
) -> Iterator[Chunk]:
    """The same run as `simulate`, in pieces of some 20 ms. Bad input is refused at the call.

    Args:
        scenario: What to run.
        controller: A function of the time and the state, to take the place of the scenario's law.
            It returns a gain or an `Action`. The state has `x`, `plus`, `minus` and `outflow`.
        period: The time between its calls; a hundredth of the longest crossing time by default.

    >>> import kappastar
    >>> for chunk in kappastar.stream(kappastar.Scenario()):
    ...     newest = chunk.series.t[-1:]
    >>> chunk.progress, chunk.run.status, newest
    (1.0, 'completed', array([10.]))
    """
    simulation = Simulation(scenario, _external(scenario, controller, period))

    def chunks() -> Iterator[Chunk]:
        for piece in simulation.pieces():
            series, field = simulation.series(piece.first_row), simulation.field(piece.first_frame)
            yield Chunk(series, field, simulation.progress, Run.of(simulation.result()))

    return chunks()


def sweep(scenarios: Iterable[Scenario], workers: int | None = None) -> Runs:
    """The runs of several scenarios, in their order, computed side by side.

    Args:
        scenarios: What to run.
        workers: How many cores to use; all of them by default.

    >>> import kappastar
    >>> base = kappastar.Scenario()
    >>> runs = kappastar.sweep(base.replace({"control.rate": rate}) for rate in (0.1, 1))
    >>> [round(run.summary.mean_kappa, 3) for run in runs]
    [0.647, 0.383]
    """
    return Runs(map(Run.of, map_in_parallel(solve, scenarios, workers)))


def _external(
    scenario: Scenario, controller: Function | None, period: float | None
) -> External | None:
    require_scenario(scenario)
    if controller is None and period is not None:
        raise ScenarioError(
            "period", "is that of a controller; for the readings, set sensor.period"
        )
    return None if controller is None else External(controller, period, scenario)
