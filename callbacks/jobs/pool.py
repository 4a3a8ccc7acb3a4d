"""The default backend: warm processes on this machine, each tended by a thread of the server."""

import atexit
import logging
import math
import secrets
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

from callbacks.jobs import protocol
from callbacks.jobs.line import Entry, Line
from callbacks.jobs.protocol import GRACE, HOLD, Json, Ticket
from callbacks.jobs.shelf import DISK_ERRORS, Shelf
from callbacks.jobs.worker import Signal, Worker
from callbacks.server_settings import MEGABYTE, Settings

logger = logging.getLogger(__name__)

# How often, in seconds, a thread that waits for something else looks at flags and clocks.
TICK = 0.05


class Pool:
    """See `protocol.Backend`. Nothing starts before it is needed, so importing the app is free."""

    _shelf: Shelf

    def __init__(self, settings: Settings, jobs: Mapping[str, Json | None]) -> None:
        self._settings, self._jobs = settings, jobs
        self._line = Line(settings.slots, settings.queue)
        self._entries: dict[str, Entry] = {}
        self._litter: list[str] = []
        self._warm: set[Worker] = set()
        self._threads: list[threading.Thread] = []
        self._starting = threading.Lock()
        self._first_tried = threading.Event()
        self._closing = threading.Event()
        self._broken = False
        self._secret = secrets.token_bytes()

    def start(self, wait: bool = False) -> None:
        with self._starting:
            if not self._threads:
                size = int(self._settings.cache_mb * MEGABYTE)
                try:
                    self._shelf = Shelf(self._settings.cache_dir, size)
                except DISK_ERRORS as error:
                    raise SystemExit(f"KAPPASTAR_CACHE_DIR: cannot write there: {error}") from None
                self._threads = [
                    threading.Thread(target=self._tend, args=(number,), daemon=True)
                    for number in range(self._settings.slots + 1)
                ]
                self._threads.append(threading.Thread(target=self._tidy, daemon=True))
                for thread in self._threads:
                    thread.start()
                atexit.register(self.close)
        # In short waits, because Windows does not interrupt a long one for Ctrl-C.
        while wait and not self._first_tried.wait(TICK):
            pass

    def ready(self) -> bool:
        self.start()
        return bool(self._warm)

    def secret(self) -> bytes:
        return self._secret

    def submit(self, ticket: Ticket) -> None:
        self.start()
        entry = self._entries[ticket.key] = Entry(ticket)
        if not self._line.join(entry):
            self._finish(entry, protocol.BUSY)

    def progress(self, key: str) -> bytes | None:
        entry = self._entries.get(key)
        if entry is None:
            return None
        entry.seen = time.monotonic()
        news = entry.finished or entry.news.wait(HOLD)
        entry.news.clear()
        if entry.finished:
            return None
        if position := self._line.position(entry):
            if self._broken and not self._warm:
                self._line.leave(entry)
                self._finish(entry, protocol.NO_WORKER)
            return entry.ticket.progress("queued", position=position)
        return self._shelf.get(f"{key}:progress") if news else None

    def result(self, key: str) -> bytes | None:
        entry = self._entries.get(key)
        if entry is None or not entry.finished:
            return None
        stored = None if entry.failure else self._shelf.get(f"{key}:result")
        return stored or entry.ticket.failed(entry.failure or protocol.NO_SPACE)

    def knows(self, key: str) -> bool:
        return key in self._entries

    def forget(self, key: str) -> None:
        if entry := self._entries.pop(key, None):
            self._line.leave(entry)
            entry.news.set()
            self._drop(*entry.shelved.copy())

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        if self._threads:
            self._shelf.close()

    def _tend(self, number: int) -> None:
        """Keep one worker alive and supplied with jobs."""
        # The first worker may have to compile the kernel; the others then find it in the cache.
        while number and not self._first_tried.wait(TICK):
            if self._closing.is_set():
                return
        while not self._closing.is_set():
            try:
                worker = Worker(self._jobs, self._settings.time_limit, self._shelf.directory)
            except OSError:
                logger.exception("A worker process could not be created")
                self._note_start(failed=True)
            else:
                # The pipe breaks when the process dies, and the loop then replaces it.
                with suppress(EOFError, OSError):
                    self._employ(worker)
                self._warm.discard(worker)
                worker.close()
            self._closing.wait(5.0 if self._broken else 0.0)

    def _note_start(self, failed: bool) -> None:
        self._broken = failed
        self._first_tried.set()

    def _employ(self, worker: Worker) -> None:
        while not worker.pipe.poll(TICK):
            if self._closing.is_set():
                return
        try:
            worker.pipe.recv()
            self._warm.add(worker)
        finally:
            self._note_start(failed=worker not in self._warm)
        # An idle worker says nothing, so a readable pipe is a broken one.
        while not self._closing.is_set() and not worker.pipe.poll():
            if entry := self._line.take(timeout=4 * TICK):
                try:
                    self._run(worker, entry)
                except (EOFError, OSError) as error:
                    overdue = protocol.out_of_time(self._settings.time_limit)
                    self._finish(entry, overdue if type(error) is TimeoutError else protocol.KILLED)
                    raise

    def _run(self, worker: Worker, entry: Entry) -> None:
        """See one job through. Raises TimeoutError if the worker must be killed to end it."""
        deadline = time.monotonic() + self._settings.time_limit + GRACE
        stopped = math.inf
        deferred: float | None = None
        try:
            worker.pipe.send(entry.ticket)
            # At shutdown the job is left unanswered: its page asks the next server again.
            while not self._closing.is_set():
                now = time.monotonic()
                if now > min(deadline, stopped + GRACE):
                    raise TimeoutError
                if entry.forgotten and stopped == math.inf:
                    worker.pipe.send(Signal.STOP)
                    stopped = now
                match worker.pipe.recv() if worker.pipe.poll(TICK) else None:
                    case Signal.PROGRESS, progress:
                        self._store(entry, "progress", progress)
                        entry.news.set()
                    case Signal.LONG, seconds:
                        deferred = None if self._line.claim_slot(entry) else seconds
                        worker.pipe.send(Signal.GO if deferred is None else Signal.STOP)
                    case Signal.ENDED, result:
                        self._conclude(entry, result, deferred)
                        return
        finally:
            if deferred is None:
                self._line.release(entry)

    def _conclude(self, entry: Entry, result: bytes | None, deferred: float | None) -> None:
        if result is not None:
            self._finish(entry, None if self._store(entry, "result", result) else protocol.NO_SPACE)
        elif deferred is not None:
            self._line.defer(entry, deferred)
            entry.news.set()

    def _finish(self, entry: Entry, failure: str | None) -> None:
        entry.failure = failure
        entry.finished = True
        # The request may be large, and refused ones must not pile up in memory.
        entry.ticket = Ticket(entry.ticket.key, entry.ticket.job, entry.ticket.id, "")
        entry.news.set()

    def _store(self, entry: Entry, kind: str, value: bytes) -> bool:
        key = f"{entry.ticket.key}:{kind}"
        entry.shelved.add(key)
        stored = self._shelf.put(key, value)
        # Looked at after the write, so that no order of events leaves the value behind.
        if entry.forgotten:
            self._drop(key)
        return stored

    def _drop(self, *keys: str) -> None:
        self._litter.extend([key for key in keys if not self._shelf.drop(key)])

    def _tidy(self) -> None:
        """Forget the jobs of pages that have gone away."""
        while not self._closing.wait(0.5):
            horizon = time.monotonic() - self._settings.abandon_after
            for key, entry in self._entries.copy().items():
                if entry.seen < horizon:
                    self.forget(key)
            self._drop(*[self._litter.pop() for _ in range(len(self._litter))])
