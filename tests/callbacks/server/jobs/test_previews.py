"""Previews on both backends: answered at once, and dropped before anything else suffers."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from callbacks.server.jobs import protocol
from tests.callbacks.server.client import Visitor
from tests.callbacks.server.jobs.test_backends import occupy
from tests.serving import wait_until


def answered(url, **request):
    visitor = Visitor(url)
    return wait_until(lambda: visitor.preview(request))


def test_a_preview_is_answered_in_its_own_request(url):
    answer = answered(url, id="7", echo="κ*")
    assert (answer["id"], answer["state"], answer["data"]["echo"]) == ("7", "done", "κ*")
    assert answer["data"]["warm"]
    assert answered(url, refuse="no")["field"] == "control.rate"


@pytest.mark.parametrize("long", [{"expect": 0.3}, {"seconds": 600, "spin": True}, {"silent": 600}])
def test_a_long_preview_is_refused(url, long):
    visitor = Visitor(url)
    wait_until(lambda: (visitor.preview(long) or {}).get("field") == "preview")
    assert answered(url)["state"] == "done"


@pytest.mark.parametrize("body", ["[]", "7", "{", ""])
def test_a_preview_needs_a_json_object(url, body):
    headers = {"Content-Type": "application/json"}
    assert Visitor(url).send("POST", "/preview", body, headers)[0] == 400


def test_a_preview_is_dropped_when_no_worker_is_free(url):
    with ExitStack() as pages:
        pages.enter_context(occupy(url)[0].watched())
        second = Visitor(url).start({"seconds": 600})
        second.until("running")
        pages.enter_context(second.watched())
        assert Visitor(url).preview({}) is None


def test_a_running_preview_gives_its_worker_to_a_job(url, tmp_path):
    first, _ = occupy(url)
    first.cancel()
    started = tmp_path / "started"
    endless = {"seconds": protocol.PREVIEW_TIMEOUT * 0.9, "touch": str(started)}
    visitors = [Visitor(url) for _ in range(3)]

    def preview():
        while (answer := visitors[0].preview(endless)) is None and not started.exists():
            pass
        return answer

    with ThreadPoolExecutor(1) as thread:
        previewing = thread.submit(preview)
        wait_until(started.exists)
        jobs = [visitor.start({"seconds": 0.5}) for visitor in visitors[1:]]
        assert [job.finish()["state"] for job in jobs] == ["done", "done"]
        assert previewing.result() is None
