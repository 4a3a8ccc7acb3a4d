"""Checking on a job that does not report, wherever in Python it is.

A parser, a quadrature or a search for weights knows nothing of jobs, and neither does a user's own
model. So a thread has the interpreter call the check between two instructions, as it does for
Ctrl-C, and an exception from the check unwinds the job. That can leave an object half built, and
so the solver's caches are then emptied. A single long call into a library is not reached; the
backends end such a job by killing its process.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

Value = TypeVar("Value")

INTERVAL = 0.05  # seconds
# Nothing else sends these: the second is for Windows, which has no signals between processes.
SIGNAL = getattr(signal, "SIGVTALRM", signal.SIGTERM)
# These hold locks or state of the whole process, which an exception at the wrong place would spoil.
UNSAFE = ("importlib", "_frozen_importlib", "logging", "threading", "numba", "llvmlite", "filelock")
CACHING = ("solver", "layouts")


def call_with_checks(function: Callable[[], Value], check: Callable[[], None]) -> Value:
    """The function's value, with `check` called every INTERVAL. Only for the main thread."""
    ended = threading.Event()
    caller = sys._getframe()

    def tick() -> None:
        while not ended.wait(INTERVAL):
            _thread.interrupt_main(SIGNAL)

    def on_tick(_: int, frame: FrameType | None) -> None:
        if _may_unwind(frame, caller):
            try:
                check()
            except BaseException:
                clear_caches()
                raise

    # The handler stays, since a last tick may still be on its way. It acts only below this call.
    signal.signal(SIGNAL, on_tick)
    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        return function()
    finally:
        ended.set()
        ticker.join()


def _may_unwind(frame: FrameType | None, caller: FrameType) -> bool:
    if frame is caller:
        return False
    while frame is not None and frame is not caller:
        module = str(frame.f_globals.get("__name__"))
        # A check that is still running is not interrupted by the next.
        if module == __name__ or module.startswith(UNSAFE):
            return False
        frame = frame.f_back
    return frame is caller


def clear_caches() -> None:
    """Forget what the solver's and the layouts' functions have cached."""
    for name, module in sys.modules.copy().items():
        if name.partition(".")[0] in CACHING:
            for value in list(vars(module).values()):
                if callable(clear := getattr(value, "cache_clear", None)):
                    clear()
