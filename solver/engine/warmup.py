"""Getting the kernel ready before anyone waits for it, or doing without it for a while."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from solver.engine.simulation import solve
from solver.scenario import Scenario
from solver.scheme.numba_adapter import Entry

NOTICE = "Compiling the solver. This takes about a minute, and only the first time."
PLAIN_SLOWDOWN = 2000
"""Roughly how many times as long a small run takes as plain Python than it is estimated to."""


@contextmanager
def _before_compiling(decide: Callable[[], bool]) -> Iterator[None]:
    previous = Entry.before_compiling
    Entry.before_compiling = decide
    try:
        yield
    finally:
        Entry.before_compiling = previous


@contextmanager
def without_compiler(on_call: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Run the kernel as plain Python, unless it is loaded or on disk.

    `on_call` is called before each piece of a run that is computed in that way.
    """

    def decline() -> bool:
        on_call()
        return False

    with _before_compiling(decline):
        yield


def _run_briefly() -> None:
    solve(Scenario.from_dict({"grid": {"end_time": 0.1}}))


def warm_up(announce: Callable[[str], object] | None = None) -> None:
    """Load the kernel from numba's cache, or compile it and say so."""

    def agree() -> bool:
        if announce:
            announce(NOTICE)
        return True

    with _before_compiling(agree):
        _run_briefly()


def load_if_compiled() -> bool:
    """Load the kernel if it is on disk, and say whether it was."""
    plain_calls: list[None] = []
    with without_compiler(lambda: plain_calls.append(None)):
        _run_briefly()
    return not plain_calls
