"""The order in which the local pool runs jobs.

Every job starts out as a short one, first come, first served. One that proves long must hold one
of a fixed number of slots, and waits for it in a second queue. There is always one more worker
than there are slots, so long jobs never hold all the workers.
"""

import bisect
import threading
import time
from dataclasses import dataclass, field

from callbacks.server.jobs.protocol import Submission

# The requests of waiting jobs are held in memory: this many characters at most.
MAX_WAITING_SIZE = 64_000_000


@dataclass(eq=False)
class JobRecord:
    """A job, from its request until its result is collected."""

    submission: Submission
    last_polled: float = field(default_factory=time.monotonic)
    rank: float = field(default_factory=time.monotonic)  # among long jobs, lowest first
    updated: threading.Event = field(default_factory=threading.Event)
    cache_keys: set[str] = field(default_factory=set)
    finished: bool = False
    cancelled: bool = False
    failure: str | None = None  # not in the cache, because the disk may be what failed


class JobQueue:
    """The two queues and the slots, safe to use from any thread."""

    def __init__(self, slots: int, capacity: int) -> None:
        self._slots, self._capacity = slots, capacity
        self._short: list[JobRecord] = []
        self._long: list[JobRecord] = []
        self._with_slot: set[JobRecord] = set()
        self._changed = threading.Condition()

    def add(self, record: JobRecord) -> bool:
        """Queue a new job, unless the queue is full."""
        with self._changed:
            waiting = [*self._short, *self._long, record]
            size = sum(len(other.submission.request) for other in waiting)
            if len(waiting) > self._capacity or size > MAX_WAITING_SIZE:
                return False
            self._short.append(record)
            self._changed.notify()
            return True

    def take(self, timeout: float) -> JobRecord | None:
        """The next job for a free worker."""
        with self._changed:
            self._changed.wait_for(lambda: self._long_may_start() or self._short, timeout)
            if self._long_may_start():
                self._with_slot.add(self._long[0])
                return self._long.pop(0)
            return self._short.pop(0) if self._short else None

    def claim_slot(self, record: JobRecord) -> bool:
        """Give a running job a slot, if one is free and no other job waits for it."""
        with self._changed:
            if len(self._with_slot) + len(self._long) < self._slots:
                self._with_slot.add(record)
            return record in self._with_slot

    def defer(self, record: JobRecord, seconds: float) -> None:
        """Queue a job as a long one.

        The rank is the time at which it would have ended had it started on arrival: a shorter
        job overtakes a longer one, but only for as long as the longer one would run.
        """
        with self._changed:
            record.rank += seconds
            if not record.cancelled:
                bisect.insort(self._long, record, key=lambda other: other.rank)
                self._changed.notify()

    def release(self, record: JobRecord) -> None:
        """Free the slot of a job that has stopped running, if it held one."""
        with self._changed:
            if record in self._with_slot:
                self._with_slot.remove(record)
                self._changed.notify()

    def cancel(self, record: JobRecord) -> None:
        """Take a job out of its queue for good."""
        with self._changed:
            record.cancelled = True
            for queue in (self._short, self._long):
                if record in queue:
                    queue.remove(record)

    def position(self, record: JobRecord) -> int | None:
        """A waiting job's place in its queue, from 1."""
        with self._changed:
            for queue in (self._short, self._long):
                if record in queue:
                    return queue.index(record) + 1
            return None

    def _long_may_start(self) -> bool:
        return bool(self._long) and len(self._with_slot) < self._slots
