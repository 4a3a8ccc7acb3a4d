"""Getting the kernel ready before anyone waits for it."""

from collections.abc import Callable

from numba.core.event import Listener, install_listener

from solver.engine.simulation import solve
from solver.scenario import Scenario

NOTICE = "Compiling the solver. This takes about a minute, and only the first time."


class _Announcer(Listener):
    """numba reports each function that it compiles, and none that it loads from its cache."""

    def __init__(self, announce: Callable[[str], object] | None) -> None:
        self.announce = announce

    def on_start(self, event: object) -> None:
        if self.announce:
            self.announce(NOTICE)
            self.announce = None

    def on_end(self, event: object) -> None:
        """Only the start is news."""


def warm_up(announce: Callable[[str], object] | None = None) -> None:
    """Load the kernel from numba's cache, or compile it and say so."""
    with install_listener("numba:compile", _Announcer(announce)):
        solve(Scenario.from_dict({"grid": {"end_time": 0.1}}))
