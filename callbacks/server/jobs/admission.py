"""When a queue is full. The two backends share these rules, which count work and not only jobs."""

from collections.abc import Sequence

from callbacks.server.jobs.protocol import Submission
from callbacks.server.settings import Settings

# The cost of a new job is unknown, so the work ahead of it is read from the wait, in seconds, of
# the first in line. The count bounds only the memory that a burst can take.
LONGEST_SHORT_WAIT = 20.0
MOST_SHORT_JOBS = 5000
# A question holds a thread of the web process while it waits, so it joins only a short line.
MOST_BEFORE_A_QUESTION = 16
# No more previews wait than the workers can be expected to start within PREVIEW_WAIT.
PREVIEWS_PER_SLOT = 4


def admits_short(waiting: int, longest_wait: float) -> bool:
    return waiting < MOST_SHORT_JOBS and longest_wait < LONGEST_SHORT_WAIT


def admits_long(
    submission: Submission, seconds: float, waiting: Sequence[float], settings: Settings
) -> bool:
    """`waiting` holds the expected seconds of each job in the long queue."""
    if submission.kind == "question" and len(waiting) >= MOST_BEFORE_A_QUESTION:
        return False
    fits = not waiting or sum(waiting) + seconds <= settings.queue_seconds
    return fits and len(waiting) < settings.queue
