"""What both backends promise, tested over HTTP on real processes. There is one slot."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil

from callbacks.server.jobs import protocol
from tests.callbacks.server.client import Job, Visitor
from tests.callbacks.server.services import QUEUE, TIME_LIMIT
from tests.serving import alive, wait_until

LONG = {"seconds": 600, "expect": 600}


def workers(url):
    """The processes that answer two overlapping jobs."""
    jobs = [Visitor(url).start({"seconds": 0.1}) for _ in range(2)]
    return {job.finish()["data"]["pid"] for job in jobs}


def occupy(url, **request):
    """Fill the slot, and return the job and its process once the other worker is warm too."""
    wait_until(lambda: len(workers(url)) == 2, timeout=120)
    job = Visitor(url).start(LONG | request)
    return job, psutil.Process(job.until("running")["data"]["pid"])


def test_a_job_starts_warm_and_answers_to_its_id(url):
    job = Visitor(url).start({"echo": "κ*"})
    result = job.finish()
    assert (result["id"], result["state"]) == (job.id, "done")
    assert result["data"]["echo"] == "κ*"
    assert result["data"]["warm"]
    job.poll()
    assert job.gone, "a collected result is not kept"


def test_a_worker_keeps_to_one_core(url):
    assert set(Visitor(url).start({"blas": True}).finish()["data"]["threads"]) <= {1}


def test_a_long_job_streams_in_order(url):
    job = Visitor(url).start({"seconds": 1.2})
    assert job.finish()["state"] == "done"
    frames = [frame for frame in job.frames if frame["state"] == "running"]
    assert len(frames) >= 3
    for earlier, later in itertools.pairwise(frames):
        assert earlier["seq"] <= later["seq"]
        assert earlier["data"]["elapsed"] <= later["data"]["elapsed"]
    assert frames[0]["data"]["elapsed"] < frames[-1]["data"]["elapsed"]


def test_a_bad_scenario_is_named_and_a_bug_stays_private(url):
    visitor = Visitor(url)
    refused = visitor.start({"refuse": "not \ud800 a number"}).finish()
    assert refused["field"] == "control.rate"
    assert refused["message"] == "control.rate: not ? a number"
    crashed = visitor.start({"crash": True}).finish()
    assert (crashed["state"], crashed["message"]) == ("failed", protocol.CRASHED)


def test_long_jobs_queue_visibly_while_short_ones_pass(url):
    first, process = occupy(url)
    with first.watched():
        second = Visitor(url).start(LONG)
        assert second.until("queued")["position"] == 1
        assert Visitor(url).start().finish()["state"] == "done"
        assert second.until("queued")["position"] == 1
    assert (first.gone, first.result) == (True, None)
    second.until("running")
    second.cancel()
    assert alive(process), "cancelling keeps the worker warm"


def test_a_long_job_that_does_not_say_so_is_found_out(url):
    first, _ = occupy(url)
    with first.watched():
        second = Visitor(url).start({"seconds": 600, "spin": True})
        second.until("running")
        second.until("queued")
        second.cancel()
    assert first.result is None


def test_a_full_queue_refuses_long_jobs_and_lets_short_ones_pass(url):
    with ExitStack() as pages:
        pages.enter_context(occupy(url)[0].watched())
        for position in range(1, QUEUE + 1):
            job = Visitor(url).start(LONG)
            assert job.until("queued")["position"] == position
            pages.enter_context(job.watched())
        assert Visitor(url).start(LONG).finish()["message"] == protocol.BUSY
        assert Visitor(url).start().finish()["state"] == "done"


def test_a_new_request_supersedes_the_old_one(url):
    old, _ = occupy(url)
    new = old.visitor.start({"expect": 1}, oldJob=old.handles["job"])
    assert new.finish()["state"] == "done"
    old.poll()
    assert old.gone


def test_a_page_that_stops_polling_loses_its_slot(url):
    silent, _ = occupy(url)
    assert Visitor(url).start({"expect": 1}).finish()["state"] == "done"
    silent.poll()
    assert silent.gone, "it was dropped, rather than left to reach the time limit"


def test_the_time_limit_holds_even_for_a_job_that_hangs(url):
    with ThreadPoolExecutor() as threads:
        stuck, process = occupy(url, hang_after=0.3)
        ending = threads.submit(stuck.finish)
        polite = Visitor(url).start({"seconds": 600}).finish()
        assert polite["message"] == ending.result()["message"] == protocol.out_of_time(TIME_LIMIT)
    wait_until(lambda: not alive(process))


def test_a_killed_job_says_so_and_the_next_one_runs(url):
    job, process = occupy(url)
    process.kill()
    assert job.finish()["message"] == protocol.KILLED
    assert job.visitor.start({"expect": 1}).finish()["data"]["warm"]


def test_nobody_else_can_read_or_cancel_a_job(url):
    mine = Visitor(url).start({"seconds": 1, "echo": "private"})
    stranger = Visitor(url)
    key = mine.handles["job"].partition("~")[0]
    for handles in (mine.handles, {"cacheKey": key, "job": key}):
        stolen = Job(stranger, "toy", mine.id, handles)
        stolen.cancel()
        assert (stolen.gone, stolen.frames, stolen.result) == (True, [], None)
    assert mine.finish()["data"]["echo"] == "private"


def test_a_request_without_a_usable_id_starts_nothing(url):
    visitor = Visitor(url)
    for request_id in (None, 7, ["a"], "x" * 1000):
        assert visitor.start({"id": request_id}).finish() is None
