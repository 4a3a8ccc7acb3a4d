"""A warm worker process, and the web process's handle on it.

The pipe between them carries a `Ticket` or a `Signal` down, and a `(Signal, content)` pair up.
"""

import gc
import multiprocessing
import os
import shutil
import signal
import threading
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum, auto
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from callbacks.jobs import runner
from callbacks.jobs.protocol import Json, Ticket

# Every request passes through the one web process, so it must not wait behind the workers.
NICENESS = 5


class Signal(Enum):
    READY = auto()  # up: warm
    PROGRESS = auto()  # up, with the progress
    LONG = auto()  # up, with the seconds expected; answered by GO or STOP
    ENDED = auto()  # up, with the result or None
    GO = auto()
    STOP = auto()


class Worker:
    """One process, which runs one job at a time."""

    def __init__(self, jobs: Mapping[str, Json | None], time_limit: float, cache: Path) -> None:
        # Spawned on every system: a fork of a threaded server inherits whatever locks were held.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(
            target=_work, args=(far_end, dict(jobs), time_limit, cache), daemon=True
        )
        with far_end:
            self.process.start()

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class _PipeChannel:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def wanted(self) -> bool:
        # STOP is the only thing that is sent to a running job unasked.
        return not self._pipe.poll()

    def publish(self, progress: bytes) -> None:
        self._pipe.send((Signal.PROGRESS, progress))

    def continue_long(self, seconds: float) -> bool:
        self._pipe.send((Signal.LONG, seconds))
        return self._pipe.recv() is Signal.GO


def _work(pipe: Connection, jobs: dict[str, Json | None], time_limit: float, cache: Path) -> None:
    # Ctrl-C reaches every process of the terminal; the server decides when its workers end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    watcher = threading.Thread(target=_end_with_server, args=(cache,), daemon=True)
    watcher.start()
    runner.warm_up(jobs)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    # The libraries' objects live for ever; without this, collections would walk them mid-job.
    gc.freeze()
    with suppress(EOFError, OSError):
        pipe.send((Signal.READY, None))
        while True:
            message: Any = pipe.recv()
            # Anything else is a STOP that crossed with the end of the last job.
            if isinstance(message, Ticket):
                pipe.send((Signal.ENDED, runner.execute(message, _PipeChannel(pipe), time_limit)))
    watcher.join()


def _end_with_server(cache: Path) -> None:
    """If the server is killed, clear up in its place."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    shutil.rmtree(cache, ignore_errors=True)
    os._exit(0)
