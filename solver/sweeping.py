"""Many scenarios at once. The kernel releases the interpreter's lock, so threads use all cores."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from solver.engine.simulation import Simulation
from solver.run import Run
from solver.scenario import Scenario


def sweep(scenarios: Iterable[Scenario], workers: int | None = None) -> list[Run]:
    """The runs of the scenarios, in their order, on `workers` cores (all of them by default)."""
    return list(sweep_lazily(scenarios, workers))


def sweep_lazily(scenarios: Iterable[Scenario], workers: int | None = None) -> Iterator[Run]:
    """As `sweep`, one run at a time. An error or Ctrl-C also stops the runs under way."""
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers}")
    abandoned = Event()

    def simulate(scenario: Scenario) -> Run:
        simulation = Simulation(scenario)
        for _ in simulation.pieces():
            if abandoned.is_set():
                break
        return simulation.run()

    pool = ThreadPoolExecutor(workers or usable_cores())
    try:
        yield from pool.map(simulate, scenarios)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """The cores this process may run on, which in a container can be fewer than the host's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
