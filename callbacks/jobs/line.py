"""Whose turn it is.

Every job starts out as a short one, first come, first served. One that proves long must hold one
of a fixed number of slots, and waits for it in a second queue. There is always one more worker
than there are slots, so long jobs never hold all the workers.
"""

import bisect
import threading
import time
from dataclasses import dataclass, field

from callbacks.jobs.protocol import Ticket

# The requests of waiting jobs are held in memory: this many characters at most.
MAX_WAITING_SIZE = 64_000_000


@dataclass(eq=False)
class Entry:
    """A job, from its request until its result is collected."""

    ticket: Ticket
    seen: float = field(default_factory=time.monotonic)  # when the page last asked after it
    due: float = field(default_factory=time.monotonic)  # its rank among long jobs
    news: threading.Event = field(default_factory=threading.Event)
    shelved: set[str] = field(default_factory=set)  # its keys in the cache
    finished: bool = False
    forgotten: bool = False
    failure: str | None = None  # kept here, since the failure may be that of the disk


class Line:
    """The two queues and the slots, safe to use from any thread."""

    def __init__(self, slots: int, capacity: int) -> None:
        self._slots, self._capacity = slots, capacity
        self._short: list[Entry] = []
        self._long: list[Entry] = []
        self._holders: set[Entry] = set()
        self._changed = threading.Condition()

    def join(self, entry: Entry) -> bool:
        """Queue a new job, unless the line is full."""
        with self._changed:
            waiting = [*self._short, *self._long, entry]
            size = sum(len(other.ticket.request) for other in waiting)
            if len(waiting) > self._capacity or size > MAX_WAITING_SIZE:
                return False
            self._short.append(entry)
            self._changed.notify()
            return True

    def take(self, timeout: float) -> Entry | None:
        """The next job for a free worker."""
        with self._changed:
            self._changed.wait_for(lambda: self._long_may_start() or self._short, timeout)
            if self._long_may_start():
                self._holders.add(self._long[0])
                return self._long.pop(0)
            return self._short.pop(0) if self._short else None

    def claim_slot(self, entry: Entry) -> bool:
        """Give a running job a slot, if one is free and no other job waits for it."""
        with self._changed:
            if len(self._holders) + len(self._long) < self._slots:
                self._holders.add(entry)
            return entry in self._holders

    def defer(self, entry: Entry, seconds: float) -> None:
        """Queue a job as a long one.

        The rank is the time at which it would have ended had it started on arrival: a shorter
        job overtakes a longer one, but only for as long as the longer one would run.
        """
        with self._changed:
            entry.due += seconds
            if not entry.forgotten:
                bisect.insort(self._long, entry, key=lambda other: other.due)
                self._changed.notify()

    def release(self, entry: Entry) -> None:
        """Free the slot of a job that has stopped running, if it held one."""
        with self._changed:
            if entry in self._holders:
                self._holders.remove(entry)
                self._changed.notify()

    def leave(self, entry: Entry) -> None:
        """Take a job out of its queue for good."""
        with self._changed:
            entry.forgotten = True
            for queue in (self._short, self._long):
                if entry in queue:
                    queue.remove(entry)

    def position(self, entry: Entry) -> int | None:
        """A waiting job's place in its queue, from 1."""
        with self._changed:
            for queue in (self._short, self._long):
                if entry in queue:
                    return queue.index(entry) + 1
            return None

    def _long_may_start(self) -> bool:
        return bool(self._long) and len(self._holders) < self._slots
