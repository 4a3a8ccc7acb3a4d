"""The default backend: warm local processes, each supervised by a thread of the server."""

import atexit
import logging
import math
import secrets
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from callbacks.server.jobs import protocol
from callbacks.server.jobs.cache import DISK_ERRORS, ResultCache
from callbacks.server.jobs.pool_worker import Command, Ended, Progress, SlotRequest, Worker
from callbacks.server.jobs.protocol import GRACE_PERIOD, POLL_TIMEOUT, Json, Submission
from callbacks.server.jobs.queue import JobQueue, JobRecord
from callbacks.server.settings import MEGABYTE, Settings

logger = logging.getLogger(__name__)

# How often, in seconds, a thread that waits for something else checks its flags and deadlines.
CHECK_INTERVAL = 0.05
# The same while a preview runs, since a job may be waiting for its worker.
PREVIEW_CHECK_INTERVAL = 0.005


class PoolBackend:
    """See `protocol.Backend`. Nothing starts before it is needed, so the app imports quickly."""

    _cache: ResultCache

    def __init__(self, settings: Settings, jobs: Mapping[str, Json | None]) -> None:
        self._settings, self._jobs = settings, jobs
        self._queue = JobQueue(settings.slots, settings.queue)
        self._records: dict[str, JobRecord] = {}
        self._pending_deletes: list[str] = []
        self._ready_workers: set[Worker] = set()
        self._threads: list[threading.Thread] = []
        self._starting = threading.Lock()
        self._first_start_ended = threading.Event()
        self._closing = threading.Event()
        self._start_failed = False
        self._secret = secrets.token_bytes()

    def start(self, wait: bool = False) -> None:
        with self._starting:
            if not self._threads:
                size = int(self._settings.cache_mb * MEGABYTE)
                try:
                    self._cache = ResultCache(self._settings.cache_dir, size)
                except DISK_ERRORS as error:
                    raise SystemExit(f"KAPPASTAR_CACHE_DIR: cannot write there: {error}") from None
                self._threads = [
                    threading.Thread(target=self._supervise, args=(number,), daemon=True)
                    for number in range(self._settings.slots + 1)
                ]
                self._threads.append(threading.Thread(target=self._expire_abandoned, daemon=True))
                for thread in self._threads:
                    thread.start()
                atexit.register(self.close)
        # In short waits, because Windows does not interrupt a long one for Ctrl-C.
        while wait and not self._first_start_ended.wait(CHECK_INTERVAL):
            pass

    def ready(self) -> bool:
        self.start()
        return bool(self._ready_workers)

    def secret(self) -> bytes:
        return self._secret

    def submit(self, submission: Submission) -> None:
        self.start()
        record = JobRecord(submission)
        if not self._queue.add(record):
            raise protocol.RefusedError(protocol.BUSY)
        self._records[submission.key] = record

    def preview(self, submission: Submission) -> bytes | None:
        record = JobRecord(submission)
        if not (self.ready() and self._queue.add_preview(record)):
            return None
        if not record.updated.wait(protocol.PREVIEW_WAIT) and not self._queue.position(record):
            record.updated.wait(protocol.PREVIEW_TIMEOUT)
        self._queue.cancel(record)
        return record.answer

    def progress(self, key: str) -> bytes | None:
        record = self._records.get(key)
        if record is None:
            return None
        record.last_polled = time.monotonic()
        updated = record.finished or record.updated.wait(POLL_TIMEOUT)
        record.updated.clear()
        if record.finished:
            return None
        if position := self._queue.position(record):
            if self._start_failed and not self._ready_workers:
                self._queue.cancel(record)
                self._finish(record, protocol.NO_WORKER)
            return protocol.progress(record.submission.id, "queued", position=position)
        return self._cache.get(f"{key}:progress") if updated else None

    def result(self, key: str) -> bytes | None:
        record = self._records.get(key)
        if record is None or not record.finished:
            return None
        stored = None if record.failure else self._cache.get(f"{key}:result")
        return stored or protocol.failed(record.submission.id, record.failure or protocol.NO_SPACE)

    def exists(self, key: str) -> bool:
        return key in self._records

    def delete(self, key: str) -> None:
        if record := self._records.pop(key, None):
            self._queue.cancel(record)
            record.updated.set()
            self._delete_cached(*record.cache_keys.copy())

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        if self._threads:
            self._cache.close()

    def _supervise(self, number: int) -> None:
        """Keep one worker alive and supplied with jobs."""
        # The first worker may have to compile the kernel; the others then find it in the cache.
        while number and not self._first_start_ended.wait(CHECK_INTERVAL):
            if self._closing.is_set():
                return
        while not self._closing.is_set():
            try:
                worker = Worker(self._jobs, self._settings.time_limit, self._cache.directory)
            except OSError:
                logger.exception("A worker process could not be created")
                self._record_start(failed=True)
            else:
                # The pipe breaks when the process dies, and the loop then replaces it.
                with suppress(EOFError, OSError):
                    self._dispatch_jobs(worker)
                self._ready_workers.discard(worker)
                worker.close()
            self._closing.wait(5.0 if self._start_failed else 0.0)

    def _record_start(self, failed: bool) -> None:
        self._start_failed = failed
        self._first_start_ended.set()

    def _dispatch_jobs(self, worker: Worker) -> None:
        while not worker.pipe.poll(CHECK_INTERVAL):
            if self._closing.is_set():
                return
        try:
            worker.pipe.recv()
            self._ready_workers.add(worker)
        finally:
            self._record_start(failed=worker not in self._ready_workers)
        # An idle worker sends nothing, so its pipe becomes readable only when it has died.
        while not self._closing.is_set() and not worker.pipe.poll():
            if record := self._queue.take(timeout=4 * CHECK_INTERVAL):
                try:
                    self._run(worker, record)
                except (EOFError, OSError) as error:
                    overdue = protocol.out_of_time(self._settings.time_limit)
                    self._finish(
                        record, overdue if type(error) is TimeoutError else protocol.KILLED
                    )
                    raise

    def _run(self, worker: Worker, record: JobRecord) -> None:
        """Run one job to its end. Raises TimeoutError if the worker must be killed to end it."""
        deadline = time.monotonic() + self._settings.time_limit + GRACE_PERIOD
        stopped = math.inf
        deferred: float | None = None
        preview = record.submission.preview
        interval = PREVIEW_CHECK_INTERVAL if preview else CHECK_INTERVAL
        try:
            worker.pipe.send(record.submission)
            # At shutdown the job is left unanswered: its page asks the next server again.
            while not self._closing.is_set():
                now = time.monotonic()
                if now > min(deadline, stopped + GRACE_PERIOD):
                    raise TimeoutError
                unwanted = record.cancelled or (preview and self._queue.needs_worker())
                if unwanted and stopped == math.inf:
                    worker.pipe.send(Command.STOP)
                    stopped = now
                match worker.pipe.recv() if worker.pipe.poll(interval) else None:
                    case Progress(json=progress):
                        self._store(record, "progress", progress)
                        record.updated.set()
                    case SlotRequest(seconds=seconds):
                        deferred = None if self._queue.claim_slot(record) else seconds
                        worker.pipe.send(Command.CONTINUE if deferred is None else Command.STOP)
                    case Ended(result=result):
                        self._conclude(record, result, deferred)
                        return
        finally:
            if deferred is None:
                self._queue.release(record)

    def _conclude(self, record: JobRecord, result: bytes | None, deferred: float | None) -> None:
        if record.submission.preview:
            record.answer = result
            record.updated.set()
        elif result is not None:
            self._finish(
                record, None if self._store(record, "result", result) else protocol.NO_SPACE
            )
        elif deferred is not None:
            self._queue.defer(record, deferred)
            record.updated.set()

    def _finish(self, record: JobRecord, failure: str | None) -> None:
        record.failure = failure
        record.finished = True
        # The request may be large, and is no longer needed.
        record.submission = replace(record.submission, request="")
        record.updated.set()

    def _store(self, record: JobRecord, kind: str, value: bytes) -> bool:
        key = f"{record.submission.key}:{kind}"
        record.cache_keys.add(key)
        stored = self._cache.put(key, value)
        # Checked after the write, so that a concurrent `delete` cannot miss the value.
        if record.cancelled:
            self._delete_cached(key)
        return stored

    def _delete_cached(self, *keys: str) -> None:
        self._pending_deletes.extend([key for key in keys if not self._cache.delete(key)])

    def _expire_abandoned(self) -> None:
        """Delete the jobs that no page polls any more, and retry failed deletions."""
        while not self._closing.wait(0.5):
            cutoff = time.monotonic() - self._settings.abandon_after
            for key, record in self._records.copy().items():
                if record.last_polled < cutoff:
                    self.delete(key)
            self._delete_cached(
                *[self._pending_deletes.pop() for _ in range(len(self._pending_deletes))]
            )
