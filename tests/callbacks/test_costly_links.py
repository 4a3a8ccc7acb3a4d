"""Short links with a costly set-up or verdict, on the real dashboard under small limits."""

import json
import re
from contextlib import ExitStack

import pytest

from callbacks.server.settings import MEGABYTE
from solver.scenario.link import query_of
from tests.callbacks.server.client import Visitor
from tests.serving import Server

pytestmark = pytest.mark.slow

SINES = "+".join(f"sin({k}*x)" for k in range(9000, 9070))
SOURCE_OF_SINES = "(" + "+".join(f"sin({k}*x)" for k in range(9000, 9060)) + ")*Rm/100"
TIMES = [(k + 1) / 100 for k in range(200)]
COSTLY = {
    "kernels for many events": {
        "model": {"name": "custom", "source_plus": "50*Rm", "source_minus": "-50*Rp"},
        "control": {"law": "backstepping"},
        "events": [{"time": t, "control": {"gain": t / 3}} for t in TIMES],
    },
    "weights for many events": {
        "model": {"name": "star", "branches": 30},
        "events": [{"time": t, "control": {"rate": t}} for t in TIMES],
    },
    "data of many sines": {"initial": {"plus": SINES}},
    "the same on many arcs": {
        "model": {"name": "star", "branches": 200},
        "initial": {"plus": SINES},
    },
    "a source of many sines": {"model": {"name": "custom", "source_plus": SOURCE_OF_SINES}},
    "many pushes": {"events": [{"time": t, "plus": f"sin({90_000 + 100 * t}*x)"} for t in TIMES]},
    "many jumps": {"initial": {"plus": "+".join(f"floor({k}*x)" for k in range(5000, 5060))}},
    "stiff data": {"model": {"source": "quadratic"}, "initial": {"plus": 1e40}},
    "a star with a long delay": {
        "model": {"name": "star", "branches": 48},
        "sensor": {"delay": 49},
    },
    "a star with a short one": {"model": {"name": "star", "branches": 48}, "sensor": {"delay": 1}},
}
LIMITS = {"KAPPASTAR_SLOTS": 1, "KAPPASTAR_PHASE_LIMIT": 1, "KAPPASTAR_MEMORY_MB": 400}


@pytest.fixture(scope="module")
def server():
    with Server(**LIMITS) as running:
        yield running
        assert "Traceback" not in running.log


def processor_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def open_link(visitor, query):
    outputs = [
        {"id": "controls", "property": "children"},
        {"id": "open-answer", "property": "data"},
    ]
    request = {"id": "open-request", "property": "data", "value": {"id": "a", "query": query}}
    body = {"output": "..controls.children...open-answer.data..", "outputs": outputs}
    status, text = visitor.post(body | {"inputs": [request]})
    assert status == 200, text
    return json.loads(text)["response"]["open-answer"]["data"]


@pytest.mark.parametrize("name", COSTLY)
def test_it_ends_within_its_budgets_and_spares_the_web_process(server, name):
    query = query_of(COSTLY[name])
    visitor = Visitor(server.url)
    open_link(visitor, "")
    family = server.family()
    spent = processor_seconds(family)
    memory = server.process.memory_info().rss

    assert open_link(visitor, query)["id"] == "a"
    result = visitor.start({"query": query}, name="run").finish(timeout=200)
    if result["state"] == "done" and result["data"]["verdictFollows"]:
        result = visitor.start({"query": query}, name="verdict").finish(timeout=200)

    if result["state"] == "done":
        assert result["data"]["verdict"]["headline"]
    else:
        assert re.search("limit|stiff|too (long|many|much)", result["message"]), result["message"]
        assert "time limit" not in result["message"]
    assert server.family() == family, "no worker had to be killed"
    # Six phases of a second each, the time steps, and a worker that may still be starting.
    assert processor_seconds(family) - spent < 20
    assert server.process.memory_info().rss - memory < 50 * MEGABYTE


def test_two_such_links_leave_a_worker_for_the_next_visitor():
    query = query_of(COSTLY["many pushes"])
    with Server(KAPPASTAR_SLOTS=1) as server, ExitStack() as pages:
        costly = [Visitor(server.url).start({"query": query}, name="run") for _ in range(2)]
        for job in costly:
            pages.enter_context(job.watched())
        assert Visitor(server.url).start({"query": ""}, name="run").finish()["state"] == "done"
        assert [job.result for job in costly] == [None, None]
