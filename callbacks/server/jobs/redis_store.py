"""Jobs as Redis holds them, shared by any number of web processes and workers.

    job:KEY     a hash with the request, the latest progress and the result. It expires unless its
                page polls, and is deleted to cancel: a job is wanted for as long as it exists.
    news:KEY    a list on which a held poll blocks
    pulse:KEY   exists while a live worker runs the job
    short, long the two queues (see `line`), as sets sorted by rank
    slot:…      a worker's slot for a long job, while it is taken
    workers     exists while any worker is alive

Everything but the signing secret expires or empties by itself, whichever process is killed.
"""

import time
from dataclasses import asdict
from typing import Any

import redis
from celery import Celery

from callbacks.server.jobs.protocol import Submission
from callbacks.server.settings import Settings

# Seconds after which a worker that has gone silent counts as dead.
PULSE = 5
QUEUES = ("short", "long")
TASK = "kappastar.take"

# Scripts, because each must be one step: a forgotten job must not be written back into being, and
# a job must never be seen between its queue and its worker.
_POST = """
if redis.call('EXISTS', KEYS[1]) == 1 then
    redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
    redis.call('LPUSH', KEYS[2], 1)
    redis.call('LTRIM', KEYS[2], 0, 0)
    redis.call('EXPIRE', KEYS[2], ARGV[3])
end
"""
_TAKE = """
while true do
    local key = redis.call('ZPOPMIN', KEYS[1])[1]
    if not key then return nil end
    local submission = redis.call('HMGET', ARGV[1] .. key, 'key', 'job', 'id', 'request')
    if submission[1] then
        redis.call('SET', ARGV[2] .. key, 1, 'EX', ARGV[3])
        return submission
    end
end
"""


def name(*parts: str) -> str:
    return ":".join(("kappastar", *parts))


class RedisStore:
    """The operations that need more than one Redis command, and the Celery app."""

    def __init__(self, settings: Settings) -> None:
        assert settings.redis_url is not None
        self.lease = round(1000 * settings.abandon_after)
        self.redis: Any = redis.Redis.from_url(
            settings.redis_url, socket_connect_timeout=2, socket_timeout=PULSE
        )
        self._post = self.redis.register_script(_POST)
        self._take = self.redis.register_script(_TAKE)
        self.celery = Celery("kappastar", broker=settings.redis_url, set_as_current=False)
        self.celery.conf.update(
            task_default_queue=name("tasks"),
            task_ignore_result=True,
            task_publish_retry=False,
            worker_disable_prefetch=True,
            worker_enable_remote_control=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
        )

    def create(self, submission: Submission, refusal: str | None = None) -> None:
        """Queue a job, or record it as refused."""
        job = name("job", submission.key)
        with self.redis.pipeline() as step:
            if refusal:
                step.hset(job, "result", submission.failed(refusal))
            else:
                step.hset(job, mapping=asdict(submission) | {"arrived": time.time()})
                step.zadd(name("short"), {submission.key: time.time()})
            step.pexpire(job, self.lease).execute()

    def waiting(self) -> int:
        return sum(self.redis.zcard(name(queue)) for queue in QUEUES)

    def drop_abandoned(self) -> None:
        """Clear the queues of jobs whose pages have gone away."""
        for queue in QUEUES:
            for key in self.redis.zrange(name(queue), 0, -1):
                if not self.exists(key.decode()):
                    self.redis.zrem(name(queue), key)

    def call_worker(self) -> None:
        """Have a worker look at the queues. The task names no job, so losing it loses none."""
        self.celery.send_task(TASK)

    def take(self, queue: str) -> Submission | None:
        fields = self._take([name(queue)], [name("job", ""), name("pulse", ""), PULSE])
        return Submission(*(field.decode() for field in fields)) if fields else None

    def defer(self, key: str, seconds: float) -> None:
        """Hand a job back as a long one, ranked as in `line.JobQueue.defer`."""
        if arrived := self.redis.hget(name("job", key), "arrived"):
            with self.redis.pipeline() as step:
                step.zadd(name("long"), {key: float(arrived) + seconds})
                step.delete(name("pulse", key)).execute()
            self.post(key, "progress", b"")

    def post(self, key: str, field: str, value: bytes) -> None:
        """Set a job's progress or result, and wake its poll."""
        self._post([name("job", key), name("news", key)], [field, value, PULSE])

    def exists(self, key: str) -> bool:
        return bool(self.redis.exists(name("job", key)))

    def delete(self, key: str) -> None:
        with self.redis.pipeline() as step:
            for queue in QUEUES:
                step.zrem(name(queue), key)
            step.delete(name("job", key), name("news", key)).execute()
