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
from multiprocessing.process import BaseProcess
from pathlib import Path

import psutil

from callbacks.server.jobs import runner, warmup
from callbacks.server.jobs.protocol import Json, Submission
from callbacks.server.settings import Settings

# Every request passes through the one web process, so it must not wait behind the workers.
NICENESS = 5
# Nor must the first runs wait behind the compiler.
COMPILER_NICENESS = 10
COMPILER_MEGABYTES = 4096


class Command(Enum):
    """To the worker: two about the job that it is running, and one for when it is idle."""

    CONTINUE = auto()
    STOP = auto()
    LOAD_KERNEL = auto()


@dataclass(frozen=True)
class Ready:
    """From the worker: it accepts jobs."""

    compiled: bool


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
    needs_kernel: bool = False


class Worker:
    """One process, which runs one job at a time."""

    def __init__(self, jobs: Mapping[str, Json | None], settings: Settings, cache: Path) -> None:
        # Spawned on every system: a fork of a threaded server inherits whatever locks were held.
        context = multiprocessing.get_context("spawn")
        self.pipe, child_pipe = context.Pipe()
        self.process = context.Process(
            target=_work, args=(child_pipe, dict(jobs), settings, cache), daemon=True
        )
        with child_pipe:
            self.process.start()

    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            used = psutil.Process(self.process.pid).cpu_times()
            return used.user + used.system
        return 0.0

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


def start_compiler(cache: Path) -> BaseProcess:
    """A process that compiles the kernel, puts it on disk and ends."""
    process = multiprocessing.get_context("spawn").Process(
        target=_compile, args=(cache,), daemon=True
    )
    process.start()
    return process


def _compile(cache: Path) -> None:
    _follow_server(cache)
    _lower_priority(COMPILER_NICENESS)
    warmup.compile_kernel()
    print("The solver is compiled.", flush=True)


def _work(pipe: Connection, jobs: dict[str, Json | None], settings: Settings, cache: Path) -> None:
    watcher = _follow_server(cache)
    compiled = warmup.warm_up(jobs, may_compile=False)
    _lower_priority(NICENESS)
    warmup.limit_memory(settings.memory_mb)
    # Keeps the garbage collector from scanning the libraries' objects during a job.
    gc.freeze()
    with suppress(EOFError, OSError):
        pipe.send(Ready(compiled))
        while True:
            # Any other message is a STOP that was sent just as the last job ended.
            match pipe.recv():
                case Submission() as submission:
                    pipe.send(_run(submission, pipe, settings, compiled))
                case Command.LOAD_KERNEL:
                    # If the compiler has failed or could not store its work, this compiles.
                    warmup.limit_memory(COMPILER_MEGABYTES)
                    compiled = warmup.warm_up(jobs)
                    warmup.limit_memory(settings.memory_mb)
                    gc.freeze()
                    pipe.send(Ready(compiled))
    watcher.join()


def _run(submission: Submission, pipe: Connection, settings: Settings, compiled: bool) -> Ended:
    try:
        return Ended(runner.execute(submission, _PipeChannel(pipe), settings, compiled))
    except runner.KernelNeeded:
        return Ended(None, needs_kernel=True)


def _lower_priority(niceness: int) -> None:
    if hasattr(os, "nice"):
        os.nice(niceness)


def _follow_server(cache: Path) -> threading.Thread:
    # Ctrl-C reaches every process of the terminal; the server decides when its processes end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    watcher = threading.Thread(target=_end_with_server, args=(cache,), daemon=True)
    watcher.start()
    return watcher


def _end_with_server(cache: Path) -> None:
    """If the server is killed, remove its cache and exit."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    shutil.rmtree(cache, ignore_errors=True)
    os._exit(0)
