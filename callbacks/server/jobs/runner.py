"""One job inside a worker: paced snapshots, the limits, and errors turned into results."""

import json
import logging
import os
import pkgutil
import time
from collections.abc import Mapping
from contextvars import ContextVar
from functools import partial
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from callbacks.server.jobs import protocol
from callbacks.server.jobs.protocol import CRASHED, Json, Submission, out_of_time
from solver import ScenarioError
from solver.engine.warmup import warm_up as load_kernel
from solver.models.registration import load_model_files

logger = logging.getLogger(__name__)

# A job is long when it has used, or expects to use, more processor seconds than this.
LONG_JOB_SECONDS = 0.5
# A preview that needs more processor seconds than this could not follow a drag.
PREVIEW_SECONDS = 0.25
# Seconds between snapshots: about what a browser needs to draw one.
SNAPSHOT_INTERVAL = 0.12


class Channel(Protocol):
    """What a running job needs from its backend."""

    def is_wanted(self) -> bool:
        """Whether a page is still waiting for the job."""

    def publish(self, progress: bytes) -> None:
        """Replace the job's progress."""

    def continue_long(self, seconds: float) -> bool:
        """Whether a long job may go on here. If not, the backend has queued it again."""


class _Interrupt(BaseException):
    """Unwinds a job, past its own `except Exception`, with the result to give in its place."""

    def __init__(self, result: bytes | None = None) -> None:
        self.result = result


class _Reporter:
    """The `report` that a job is given. The very same object is not sent twice in a row."""

    def __init__(self, submission: Submission, channel: Channel, time_limit: float) -> None:
        self._submission, self._channel, self._time_limit = submission, channel, time_limit
        self._began = time.monotonic()
        self._processor_began = time.process_time()
        self._next_snapshot = self._began + SNAPSHOT_INTERVAL
        self._long = False
        self._published: Any = self

    def __call__(self, snapshot: Any) -> None:
        now = time.monotonic()
        if not self._channel.is_wanted():
            raise _Interrupt
        if now - self._began > self._time_limit:
            raise _Interrupt(protocol.failed(self._submission.id, out_of_time(self._time_limit)))
        # Processor time, so that a short job on a crowded machine is not taken for a long one.
        self.expect(time.process_time() - self._processor_began)
        if now >= self._next_snapshot and not self._submission.preview:
            data = snapshot() if callable(snapshot) else snapshot
            if data is not self._published:
                self._channel.publish(protocol.progress(self._submission.id, "running", data=data))
                self._published = data
            # Costly snapshots come less often: they may take a third of the time at most.
            self._next_snapshot = now + max(SNAPSHOT_INTERVAL, 3 * (time.monotonic() - now))

    def expect(self, seconds: float) -> None:
        if self._submission.preview and seconds > PREVIEW_SECONDS:
            refusal = protocol.failed(self._submission.id, protocol.TOO_LONG_TO_PREVIEW, "preview")
            raise _Interrupt(refusal)
        if seconds > LONG_JOB_SECONDS and not self._long:
            if not self._channel.continue_long(seconds):
                raise _Interrupt
            self._long = True


_reporter: ContextVar[_Reporter | None] = ContextVar("reporter", default=None)


def expect(seconds: float) -> None:
    """Say, from inside a job, how long it will take.

    A long job then joins the long queue at once, instead of first using up the time of a short one.
    """
    if reporter := _reporter.get():
        reporter.expect(seconds)


def execute(submission: Submission, channel: Channel, time_limit: float) -> bytes | None:
    """Run a job. The result is None if it was cancelled or queued again."""
    reporter = _Reporter(submission, channel, time_limit)
    token = _reporter.set(reporter)
    try:
        job = pkgutil.resolve_name(submission.job)
        return protocol.done(submission.id, job(reporter, json.loads(submission.request)))
    except _Interrupt as interrupt:
        return interrupt.result
    except ScenarioError as error:
        return protocol.failed(submission.id, str(error), error.field)
    except Exception:
        logger.exception("The job %s failed", submission.job)
        return protocol.failed(submission.id, CRASHED)
    finally:
        _reporter.reset(token)


def warm_up(jobs: Mapping[str, Json | None]) -> None:
    """Load the kernel and run each job's warm-up request, so that no user waits for an import."""
    load_model_files()
    load_kernel(announce=partial(print, flush=True))
    for name, warmup_request in jobs.items():
        job = pkgutil.resolve_name(name)
        if warmup_request is not None:
            job(lambda _: None, {"id": "warmup", **warmup_request})
    # Workers already fill the cores, and BLAS's own threads would spin beside them. The limit
    # reaches the libraries that are loaded, and the variables those that a job will load.
    threadpool_limits(1)
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
