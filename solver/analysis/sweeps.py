"""Sweeps: their scenarios, and running them side by side."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from threading import Event
from typing import TypeVar

import numpy as np

from solver.analysis.promise import promise
from solver.engine.simulation import OnProgress
from solver.laws import COMPARED_LAWS
from solver.models.base import rounded
from solver.scenario import Scenario
from solver.scenario.control_changes import throughout

SWEPT_RATES = 12
T = TypeVar("T")


def rate_sweep(
    scenario: Scenario, laws: Sequence[str] = COMPARED_LAWS, rates: Sequence[float] | None = None
) -> list[Scenario]:
    """Law by law, every rate; by default up to what M can promise, or the model's usual top.

    Each keeps its law and its rate to the end, whatever the events change.
    """
    if rates is None:
        top = scenario.model.scales().max_rate
        top = min(promise(scenario).rate or top, top)
        rates = [rounded(rate, 3) for rate in np.linspace(0, 0.995 * top, SWEPT_RATES + 1)[1:]]
    return [
        throughout(scenario, {"control.law": law, "control.rate": rate})
        for law in laws
        for rate in rates
    ]


def map_in_parallel(
    work: Callable[[Scenario, OnProgress], T], scenarios: Iterable[Scenario], workers: int | None
) -> Iterator[T]:
    """In order, on threads: the kernel releases the interpreter's lock.

    An error or Ctrl-C also stops the runs under way, when they next report their progress.
    """
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers}")
    stopped = Event()

    def on_progress(_: float) -> None:
        if stopped.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(workers or usable_cores())
    try:
        yield from pool.map(lambda scenario: work(scenario, on_progress), scenarios)
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """The cores this process may run on, which in a container can be fewer than the host's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
