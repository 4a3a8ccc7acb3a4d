"""A warm worker process, and the web process's handle on it, connected by a pipe."""

import gc
import multiprocessing
import os
import shutil
import signal
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from callbacks.server.jobs import runner
from callbacks.server.jobs.protocol import Json, Submission

# Every request passes through the one web process, so it must not wait behind the workers.
NICENESS = 5


class Command(Enum):
    """To the worker, about the job that it is running."""

    CONTINUE = auto()
    STOP = auto()


@dataclass(frozen=True)
class Ready:
    """From the worker: it has loaded the kernel and accepts jobs."""


@dataclass(frozen=True)
class Progress:
    """From the worker: the job's latest snapshot."""

    json: bytes


@dataclass(frozen=True)
class SlotRequest:
    """From the worker: the job is a long one. The reply is a `Command`."""

    seconds: float


@dataclass(frozen=True)
class Ended:
    """From the worker: the job's result, or None if it was stopped."""

    result: bytes | None


class Worker:
    """One process, which runs one job at a time."""

    def __init__(self, jobs: Mapping[str, Json | None], time_limit: float, cache: Path) -> None:
        # Spawned on every system: a fork of a threaded server inherits whatever locks were held.
        context = multiprocessing.get_context("spawn")
        self.pipe, child_pipe = context.Pipe()
        self.process = context.Process(
            target=_work, args=(child_pipe, dict(jobs), time_limit, cache), daemon=True
        )
        with child_pipe:
            self.process.start()

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class _PipeChannel:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def is_wanted(self) -> bool:
        # STOP is the only thing that is sent to a running job unasked.
        return not self._pipe.poll()

    def publish(self, progress: bytes) -> None:
        self._pipe.send(Progress(progress))

    def continue_long(self, seconds: float) -> bool:
        self._pipe.send(SlotRequest(seconds))
        return self._pipe.recv() is Command.CONTINUE


def _work(pipe: Connection, jobs: dict[str, Json | None], time_limit: float, cache: Path) -> None:
    # Ctrl-C reaches every process of the terminal; the server decides when its workers end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    watcher = threading.Thread(target=_end_with_server, args=(cache,), daemon=True)
    watcher.start()
    runner.warm_up(jobs)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    # Keeps the garbage collector from scanning the libraries' objects during a job.
    gc.freeze()
    with suppress(EOFError, OSError):
        pipe.send(Ready())
        while True:
            message: Any = pipe.recv()
            # Anything else is a STOP that was sent just as the last job ended.
            if isinstance(message, Submission):
                pipe.send(Ended(runner.execute(message, _PipeChannel(pipe), time_limit)))
    watcher.join()


def _end_with_server(cache: Path) -> None:
    """If the server is killed, remove its cache and exit."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    shutil.rmtree(cache, ignore_errors=True)
    os._exit(0)
