"""What is particular to Celery and Redis."""

import pytest
import redis

from callbacks.server.jobs import protocol
from tests.callbacks.server.client import Job, Visitor, call_body
from tests.callbacks.server.services import LIMITS, QUEUE, TOY, listening, redis_server
from tests.serving import Server, Service, alive, wait_until


def test_the_worker_computes_and_any_web_process_answers(cluster):
    with Server(TOY, **cluster.settings) as other:
        job = Visitor(cluster.web.url).start({"seconds": 0.3})
        elsewhere = Visitor(other.url)
        elsewhere.token = job.visitor.token
        result = Job(elsewhere, "toy", job.id, job.handles).finish()
    assert result["data"]["pid"] in [process.pid for process in cluster.worker.family()]
    assert cluster.web.family() == [cluster.web.process]


def test_no_key_of_a_job_is_left(cluster):
    visitor = Visitor(cluster.web.url)
    visitor.start().finish()
    abandoned = visitor.start({"seconds": 600, "expect": 600})
    abandoned.until("running")
    store = redis.Redis.from_url(cluster.redis.url)
    lasting = {b"kappastar:secret", b"kappastar:workers"}
    assert set(store.keys("kappastar:*")) > lasting
    wait_until(lambda: set(store.keys("kappastar:*")) == lasting)


def test_a_whole_worker_killed_mid_run(cluster):
    visitor = Visitor(cluster.web.url)
    job = visitor.start({"seconds": 600, "expect": 600})
    job.until("running")
    cluster.worker.kill()
    assert job.finish()["message"] == protocol.KILLED
    assert visitor.start().finish()["message"] == protocol.NO_WORKER
    assert not cluster.web.healthy()
    cluster.worker.start()
    cluster.worker.wait_for(cluster.web.healthy)
    assert visitor.start({"expect": 1}).finish()["state"] == "done"


def test_redis_away_and_back_empty(cluster):
    visitor = Visitor(cluster.web.url)
    job = visitor.start({"seconds": 600})
    job.until("running")
    cluster.redis.kill()
    assert visitor.post(call_body("toy", None), **job.handles)[0] == 503
    assert not cluster.web.healthy()
    cluster.redis.start()
    cluster.redis.wait_for(lambda: listening(cluster.redis.port))
    cluster.worker.wait_for(cluster.web.healthy)
    job.poll()
    assert job.gone, "which makes the page submit it again"
    assert visitor.start().finish()["state"] == "done"


def test_cancelled_tasks_neither_fill_the_queue_nor_run(cluster):
    first = Visitor(cluster.web.url).start({"seconds": 600, "expect": 600})
    first.until("running")
    visitor = Visitor(cluster.web.url)
    with first.watched():
        for _ in range(QUEUE + 1):
            job = visitor.start({"seconds": 600, "expect": 600, "hang_after": 0})
            assert job.until("queued")["position"] == 1
            job.cancel()
    assert visitor.start({"expect": 1}).finish()["state"] == "done"


@pytest.mark.parametrize("victim", ["command", "celery"])
def test_no_process_outlives_a_killed_part_of_the_worker(victim):
    with (
        redis_server() as server,
        Service([*TOY, "worker"], REDIS_URL=server.url, **LIMITS) as worker,
    ):
        worker.wait_for(lambda: worker.log.count("[queues]") == 2 and len(worker.family()) == 5)
        family = worker.family()
        (worker.process if victim == "command" else worker.process.children()[0]).kill()
        wait_until(lambda: not any(map(alive, family)))
