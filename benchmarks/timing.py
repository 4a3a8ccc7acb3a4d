"""What the solver's benchmarks share: the reference problem, a stopwatch and a table."""

import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import solver

REFERENCE = solver.Scenario.from_dict({"control": {"law": "fixed-gain", "gain": 0.5}})
"""Linear source, fixed gain 0.5, the paper's data, T = 10, CFL 0.45."""


_spreads: list[float] = []


def median_times(jobs: Sequence[Callable[[], Any]], rounds: int = 7) -> list[float]:
    """The median wall time of each job. They take turns, so that a busy spell hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for own, job in zip(times, jobs, strict=True):
            began = time.perf_counter()
            job()
            own.append(time.perf_counter() - began)
    quartiles = [statistics.quantiles(own, n=4, method="inclusive") for own in times]
    _spreads.extend((high - low) / median for low, median, high in quartiles)
    return [median for _, median, _ in quartiles]


def print_spread() -> None:
    usual, most = statistics.median(_spreads), max(_spreads)
    print(
        f"\nThe quartiles of a time are {usual:.0%} of it apart as a rule, and {most:.0%} at most."
    )


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(encoding="utf-8").splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    processor = f"{len(names)} × {names[0]}" if names else platform.processor()
    print(f"{processor}, Python {platform.python_version()}")
