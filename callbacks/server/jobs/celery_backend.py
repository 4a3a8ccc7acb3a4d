"""The backend for several machines, as the web process sees it: Celery workers behind Redis."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from kombu.exceptions import OperationalError
from redis import RedisError
from werkzeug.exceptions import ServiceUnavailable

from callbacks.server.jobs import protocol
from callbacks.server.jobs.protocol import POLL_TIMEOUT, Submission
from callbacks.server.jobs.redis_store import QUEUES, RedisStore, name
from callbacks.server.settings import Settings


@contextmanager
def _or_unavailable() -> Iterator[None]:
    """Answer 503 while Redis is away, which the page takes as a reason to try again."""
    try:
        yield
    except (RedisError, OperationalError) as error:
        raise ServiceUnavailable("The queue of jobs cannot be reached.") from error


class CeleryBackend:
    """See `protocol.Backend`. It keeps no state, so any web process can answer any poll."""

    def __init__(self, settings: Settings) -> None:
        self._capacity = settings.queue
        self._board = RedisStore(settings)
        self._redis = self._board.redis

    def start(self, wait: bool = False) -> None:
        """The workers are started apart, with `kappastar worker`."""

    def ready(self) -> bool:
        with suppress(RedisError):
            return bool(self._redis.exists(name("workers")))
        return False

    @_or_unavailable()
    def secret(self) -> bytes:
        with self._redis.pipeline() as step:
            step.set(name("secret"), secrets.token_bytes(), nx=True).get(name("secret"))
            return bytes(step.execute()[1])

    @_or_unavailable()
    def submit(self, submission: Submission) -> None:
        if self._board.waiting() >= self._capacity:
            self._board.drop_abandoned()
        if self._board.waiting() >= self._capacity:
            self._board.create(submission, protocol.BUSY)
        elif not self.ready():
            self._board.create(submission, protocol.NO_WORKER)
        else:
            self._board.create(submission)
            self._board.call_worker()

    @_or_unavailable()
    def progress(self, key: str) -> bytes | None:
        job = name("job", key)
        if not self._redis.pexpire(job, self._board.lease) or self._redis.hexists(job, "result"):
            return None
        news = self._redis.blpop([name("news", key)], timeout=POLL_TIMEOUT)
        with self._redis.pipeline() as step:
            step.hexists(job, "result").hget(job, "id").exists(name("pulse", key))
            for queue in QUEUES:
                step.zrank(name(queue), key)
            finished, page_id, running, *ranks = step.execute()
        if finished or page_id is None:
            return None
        if running:
            return (self._redis.hget(job, "progress") or None) if news else None
        rank = next((rank for rank in ranks if rank is not None), None)
        return self._not_running(Submission(key, "", page_id.decode(), ""), rank)

    def _not_running(self, submission: Submission, rank: int | None) -> bytes | None:
        if rank is None or not self.ready():
            message = protocol.KILLED if rank is None else protocol.NO_WORKER
            self._board.post(submission.key, "result", submission.failed(message))
            return None
        # A call is lost if the worker that received it is killed, so it is repeated now and then.
        if self._redis.set(name("called"), 1, nx=True, ex=1):
            self._board.call_worker()
        return submission.progress("queued", position=rank + 1)

    @_or_unavailable()
    def result(self, key: str) -> bytes | None:
        result: bytes | None = self._redis.hget(name("job", key), "result")
        return result

    @_or_unavailable()
    def exists(self, key: str) -> bool:
        return self._board.exists(key)

    @_or_unavailable()
    def delete(self, key: str) -> None:
        self._board.delete(key)

    def close(self) -> None:
        self._redis.close()
