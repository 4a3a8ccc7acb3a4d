"""The public ways to run scenarios: one, one in pieces, or many at once."""

from collections.abc import Iterable, Iterator

from solver.analysis.sweeps import map_in_parallel
from solver.engine.simulation import Simulation, solve
from solver.run import Chunk, Run, Runs
from solver.scenario import Scenario


def simulate(scenario: Scenario) -> Run:
    """Run the closed loop to its end time, or until it blows up.

    Args:
        scenario: What to run.

    >>> import kappastar
    >>> run = kappastar.simulate(kappastar.Scenario())
    >>> run.status, round(run.summary.mean_kappa, 3)
    ('completed', 0.383)
    """
    return Run.of(solve(scenario))


def stream(scenario: Scenario) -> Iterator[Chunk]:
    """The same run as `simulate`, in pieces of some 20 ms. Bad input is refused at the call.

    Args:
        scenario: What to run.

    >>> import kappastar
    >>> for chunk in kappastar.stream(kappastar.Scenario()):
    ...     newest = chunk.series.t[-1:]
    >>> chunk.progress, chunk.run.status, newest
    (1.0, 'completed', array([10.]))
    """
    simulation = Simulation(scenario)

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
