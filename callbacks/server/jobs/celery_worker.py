"""A Celery worker: warm processes that take jobs from the board, under the local pool's rules."""

import gc
import os
import secrets
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from celery import signals
from redis import RedisError

from callbacks.server.jobs import protocol, runner
from callbacks.server.jobs.protocol import GRACE_PERIOD, Json, Submission
from callbacks.server.jobs.redis_store import PULSE, TASK, RedisStore, name
from callbacks.server.settings import Settings


def work(settings: Settings, jobs: Mapping[str, Json | None]) -> None:
    """Run jobs until the process is told to end."""
    # Celery forks its processes from this one, so they and their replacements start warm.
    runner.warm_up(jobs)
    gc.freeze()
    board = RedisStore(settings)
    node = secrets.token_hex(8)
    slots = [name("slot", node, str(number)) for number in range(settings.slots)]

    # Celery's own limit is the last resort, for a job that keeps even the watcher from running.
    @board.celery.task(name=TASK, time_limit=settings.time_limit + 2 * GRACE_PERIOD)
    def take() -> None:
        _Turn(board, slots, settings.time_limit).take(jobs)

    def announce(**_: Any) -> None:
        with suppress(RedisError):
            board.redis.set(name("workers"), 1, ex=2 * PULSE)

    signals.worker_ready.connect(announce)
    signals.heartbeat_sent.connect(announce)
    options = [f"--concurrency={settings.slots + 1}", f"--hostname={node}@%h", "--pool=prefork"]
    board.celery.worker_main(["worker", *options, "--without-gossip", "--without-mingle"])


class _Turn:
    """One job in one process; also that job's `runner.Channel`."""

    _submission: Submission

    def __init__(self, board: RedisStore, slots: list[str], time_limit: float) -> None:
        self._board, self._slots, self._time_limit = board, slots, time_limit
        self._slot: str | None = None
        self._deferred: float | None = None
        self._ended = threading.Event()

    def take(self, jobs: Mapping[str, Json | None]) -> None:
        board = self._board
        submission = board.take("long") if self._long_waits() and self._claim_slot() else None
        if submission is None:
            self._release_slot()
            submission = board.take("short")
        if submission is None:
            return
        self._submission = submission
        if submission.job in jobs:
            self._run()
        else:
            board.post(submission.key, "result", submission.failed(protocol.NO_WORKER))
        self._release_slot()
        if board.waiting():
            board.call_worker()

    def _run(self) -> None:
        watcher = threading.Thread(target=self._watch, daemon=True)
        watcher.start()
        try:
            result = runner.execute(self._submission, self, self._time_limit)
            if result is not None:
                self._board.post(self._submission.key, "result", result)
        finally:
            self._ended.set()
            watcher.join()
        if self._deferred is None:
            self._board.redis.delete(name("pulse", self._submission.key))
        else:
            self._board.defer(self._submission.key, self._deferred)

    def is_wanted(self) -> bool:
        return self._board.exists(self._submission.key)

    def publish(self, progress: bytes) -> None:
        self._board.post(self._submission.key, "progress", progress)

    def continue_long(self, seconds: float) -> bool:
        if self._slot is None and (self._long_waits() or not self._claim_slot()):
            self._deferred = seconds
        return self._deferred is None

    def _long_waits(self) -> bool:
        return bool(self._board.redis.zcard(name("long")))

    def _claim_slot(self) -> bool:
        free = (slot for slot in self._slots if self._board.redis.set(slot, 1, nx=True, ex=PULSE))
        self._slot = next(free, None)
        return self._slot is not None

    def _release_slot(self) -> None:
        slot, self._slot = self._slot, None
        if slot:
            self._board.redis.delete(slot)

    def _watch(self) -> None:
        """Keep the job's pulse, and end the process if the job does not stop when it should."""
        submission, board = self._submission, self._board
        began = last_wanted = time.monotonic()
        while not self._ended.wait(0.5):
            now = time.monotonic()
            overdue = now - began > self._time_limit + GRACE_PERIOD
            with suppress(RedisError):
                board.redis.set(name("pulse", submission.key), 1, ex=PULSE)
                if slot := self._slot:
                    board.redis.expire(slot, PULSE)
                if self.is_wanted():
                    last_wanted = now
                if overdue:
                    message = protocol.out_of_time(self._time_limit)
                    board.post(submission.key, "result", submission.failed(message))
            if overdue or now - last_wanted > GRACE_PERIOD:
                with suppress(RedisError):
                    self._release_slot()
                os._exit(1)
