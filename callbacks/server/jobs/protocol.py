"""What the web process, a backend and a worker exchange."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from callbacks.server.jobs.encoding import to_json

Json = dict[str, Any]
Report = Callable[[Any], None]
Job = Callable[[Report, Json], Json]

# A poll is held this long at most, in seconds, while the job has no new progress.
POLL_TIMEOUT = 0.8
# A job that ought to stop gets this long to reach `report` before its process is killed.
GRACE_PERIOD = 3.0
# A job is long when it has used, or expects to use, more processor seconds than this.
LONG_JOB_SECONDS = 0.5
# One that has used this many without asking for a slot is stuck in a call to a library.
UNRESPONSIVE_SECONDS = 2.0
# A preview is dropped if no worker has taken it after this many seconds, or it has not ended.
PREVIEW_WAIT = 0.25
PREVIEW_TIMEOUT = 2.0

BUSY = "The server is busy with too many runs. Try again in a moment."
KILLED = "The process computing this run was stopped. Run it again."
NO_SPACE = "The server could not store the result: its disk or its cache is full. Try again later."
NO_WORKER = "No worker is available to compute this run. Try again later."
TOO_LONG_TO_PREVIEW = "This run takes too long for a preview."
COMPILING = (
    "The solver is being compiled, which takes about a minute and is done only once. "
    "Small runs work meanwhile; this starts by itself afterwards."
)
CRASHED = "The run failed because of an error in kappastar. The server's log has the details."


def out_of_time(limit: float) -> str:
    return (
        f"The run was stopped at the server's time limit of {limit:g} s. "
        "Use fewer cells or an earlier end time."
    )


def out_of_memory(megabytes: float) -> str:
    return (
        f"The run was stopped at the server's memory limit of {megabytes:g} MB. "
        "Use fewer cells or a smaller network."
    )


@dataclass(frozen=True)
class Submission:
    """One request for one job."""

    key: str  # the server's name for it, random and secret
    job: str  # the function, as "module:name"
    id: str  # the page's name for it, repeated in every answer
    request: str  # as JSON
    # A page polls a job, and waits in one request for a question. So it does for a preview, which
    # gives way to every other job and may not be long.
    kind: Literal["job", "question", "preview"] = "job"


class RefusedError(Exception):
    """A job was not accepted. The message is for the user."""


class UnreachableError(Exception):
    """The backend cannot be reached at the moment, so the page should try again."""


def progress(page_id: str, state: str, **content: Any) -> bytes:
    # Numbered by the clock, so that the order holds when a job is begun again elsewhere.
    return to_json({"id": page_id, "seq": time.time_ns() // 1000, "state": state, **content})


def done(page_id: str, data: Json) -> bytes:
    return to_json({"id": page_id, "state": "done", "data": data})


def failed(page_id: str, message: str, field: str | None = None) -> bytes:
    content = {"message": encodable(message), "field": field and encodable(field)}
    return to_json({"id": page_id, "state": "failed", **content})


def encodable(text: object) -> str:
    """Text without the lone surrogates that a request's JSON may hold and UTF-8 may not."""
    return str(text).encode(errors="replace").decode()


class Backend(Protocol):
    """Where jobs wait and run. Progress and results are the JSON written above."""

    def start(self, wait: bool = False) -> None:
        """Start the workers, if they are ours to start; optionally wait until one is warm."""

    def ready(self) -> bool:
        """Whether a job submitted now would find a worker."""

    def secret(self) -> bytes:
        """The random key that signs handles, the same in every web process."""

    def submit(self, submission: Submission) -> None:
        """Queue a job, or raise `RefusedError`."""

    def preview(self, submission: Submission) -> bytes | None:
        """Run a job on a worker that no other job needs. None means that it was dropped."""

    def progress(self, key: str) -> bytes | None:
        """Keep the job from expiring, and wait up to POLL_TIMEOUT for progress or the end."""

    def result(self, key: str) -> bytes | None:
        """The result, once there is one."""

    def exists(self, key: str) -> bool:
        """Whether the job is waiting, running or finished, rather than deleted or expired."""

    def delete(self, key: str) -> None:
        """Stop the job and drop all that is kept of it."""

    def close(self) -> None:
        """End the backend's processes and remove its files."""
