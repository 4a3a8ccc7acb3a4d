"""Work that never reports is held to the same limits as a run, on both backends."""

import json
import sys

import psutil
import pytest

from callbacks.server.jobs import protocol
from tests.callbacks.server.client import Visitor
from tests.callbacks.server.jobs.test_backends import occupy
from tests.callbacks.server.services import MEMORY_MB, PHASE_LIMIT, TIME_LIMIT
from tests.serving import alive, wait_until

JSON = {"Content-Type": "application/json"}


def process_in(file):
    return psutil.Process(int(wait_until(lambda: file.exists() and file.read_text())))


def test_a_silent_job_gives_up_the_worker_for_short_ones(url, tmp_path):
    with occupy(url)[0].watched():
        silent = Visitor(url).start({"silent": 600, "touch": str(tmp_path / "pid")})
        process = process_in(tmp_path / "pid")
        silent.until("queued")
        assert Visitor(url).start().finish()["data"]["pid"] == process.pid
        silent.cancel()


def test_a_cancelled_silent_job_leaves_its_worker_warm(url, tmp_path):
    silent = Visitor(url).start({"expect": 600, "silent": 600, "touch": str(tmp_path / "pid")})
    process = process_in(tmp_path / "pid")
    silent.cancel()
    assert Visitor(url).start({"expect": 1}).finish()["state"] == "done"
    assert alive(process)


def test_a_phase_ends_at_its_limit_and_names_its_cure(url):
    result = Visitor(url).start({"expect": 1, "silent": 600, "phase": True}).finish()
    limit = f"the server's limit of {PHASE_LIMIT} s"
    assert result["message"] == f"initial: counting takes longer than {limit}; count less"
    assert Visitor(url).start({"silent": 0.2, "phase": True}).finish()["state"] == "done"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_is_limited(url):
    visitor = Visitor(url)
    refused = visitor.start({"megabytes": 2 * MEMORY_MB}).finish()
    assert refused["message"] == protocol.out_of_memory(MEMORY_MB)
    assert visitor.start({"megabytes": MEMORY_MB // 4}).finish()["state"] == "done"


def test_a_question_is_answered_by_a_worker_or_refused(url):
    def ask(**request):
        body = json.dumps({"id": "a", **request})
        return json.loads(Visitor(url).send("POST", "/question", body, JSON)[1])

    answer = ask(echo="κ*")
    assert (answer["echo"], answer["warm"]) == ("κ*", True)
    assert ask(refuse="no") == {"refused": "control.rate: no"}


def test_a_question_ends_when_its_page_leaves(url, tmp_path):
    visitor = Visitor(url)
    request = {"id": "a", "expect": 600, "silent": 600, "touch": str(tmp_path / "pid")}
    visitor.connection.request("POST", "/question", json.dumps(request), JSON)
    process = process_in(tmp_path / "pid")
    before = sum(process.cpu_times()[:2])
    visitor.connection.close()
    # The one slot comes free, and not because the question has reached the time limit.
    assert Visitor(url).start({"expect": 1}).finish()["state"] == "done"
    assert sum(process.cpu_times()[:2]) - before < TIME_LIMIT / 2


@pytest.mark.slow
def test_a_job_that_is_stuck_in_a_library_gives_up_the_worker_too(url, tmp_path):
    with occupy(url)[0].watched():
        stuck = Visitor(url).start({"stuck": True, "touch": str(tmp_path / "pid")})
        process = process_in(tmp_path / "pid")
        with stuck.watched():
            wait_until(lambda: not alive(process))
    assert Visitor(url).start().finish()["state"] == "done"
