"""Real servers on free ports, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parents[1]
# Long enough to compile the kernel on a slow, busy machine.
STARTUP = 240


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(*names):
    """The first of these programs on PATH. Without one the test is skipped, but fails in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    reason = f"{names[0]} is not on PATH"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def wait_until(condition, timeout=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {timeout} s: {condition}")
        time.sleep(0.02)
    return value


@cache
def compile_kernel():
    from solver.engine.warmup import warm_up

    warm_up(announce=print)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Service:
    """A process and its children, with their output kept for the report of a failure."""

    def __init__(self, command, cwd=ROOT, **settings):
        self.command, self.cwd = [str(word) for word in command], cwd
        # A developer's own settings must not reach the servers under test.
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("KAPPASTAR_") and name not in ("HOST", "PORT", "REDIS_URL")
        }
        self.environment = inherited | {name: str(value) for name, value in settings.items()}
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "log")

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        self._scratch.cleanup()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def start(self):
        with self._log.open("ab") as log:
            self.process = psutil.Popen(
                self.command, cwd=self.cwd, env=self.environment, stdout=log, stderr=log
            )

    def wait_for(self, condition):
        """Wait for a sign of life, and fail with the log if the process ends first."""
        wait_until(lambda: self.process.poll() is not None or condition(), STARTUP)
        if self.process.poll() is not None:
            raise RuntimeError(f"{' '.join(self.command)} ended:\n{self.log}")

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def stop(self):
        family = self.family()
        with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired, subprocess.TimeoutExpired):
            self.process.terminate()
            self.process.wait(15)
        self.kill(family)

    def kill(self, family=None):
        for process in self.family() if family is None else family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


class Server(Service):
    """The dashboard, or another command that serves on $PORT; started once /health says so."""

    def __init__(self, command=(sys.executable, "app.py"), cwd=ROOT, port=None, **settings):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(command, cwd, **{"HOST": "127.0.0.1", "PORT": self.port, **settings})

    def start(self):
        # Unless it is given a cache of its own, a server under test finds the kernel compiled.
        if self.environment.get("NUMBA_CACHE_DIR") == os.environ.get("NUMBA_CACHE_DIR"):
            compile_kernel()
        super().start()
        self.wait_for(self.healthy)

    def kill_workers(self):
        for process in self.family():
            if "spawn_main" in " ".join(process.cmdline()):
                process.kill()

    def healthy(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), direct.open(f"{self.url}/health", timeout=5):
            return True
        return False


@contextmanager
def serve(**settings):
    """The base URL of a running dashboard; settings are environment variables."""
    with Server(**settings) as server:
        yield server.url
