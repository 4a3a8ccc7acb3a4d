"""The dashboard under the Dockerfile's own command."""

import signal

import pytest

from benchmarks import classroom
from tests.callbacks.server.client import Visitor
from tests.serving import Service, alive, free_port, wait_until
from tests.shipping.dockerfile import serving_command
from tests.shipping.page import check_dashboard


def test_it_serves_the_page_and_a_run(gunicorn):
    check_dashboard(f"{gunicorn.url}/course/control")


def test_a_class_of_thirty_each_get_their_own_results(gunicorn):
    plans = classroom.queries(users=30, runs=2)
    outcomes = classroom.attend(gunicorn.url, plans)
    assert len({outcome.query for outcome in outcomes}) == 60
    assert len({repr(outcome.curves) for outcome in outcomes}) == 60
    classroom.verify(outcomes)


def test_a_class_that_drags_loses_no_result(gunicorn):
    outcomes = classroom.attend(gunicorn.url, classroom.queries(users=30, runs=2), classroom.drag)
    assert len(outcomes) == 60
    assert any(outcome.previews for outcome in outcomes)
    classroom.verify(outcomes)


def test_limits_hold_for_a_request_that_no_form_would_send(gunicorn):
    query = "grid.cells=65536&grid.end_time=1000"
    result = Visitor(gunicorn.url).start({"query": query}, name="run").finish()
    assert result["state"] == "failed"
    assert result["field"].startswith("grid.")


def test_a_long_link_opens_and_an_endless_one_is_refused(gunicorn):
    assert Visitor(gunicorn.url).send("GET", "/?initial.table=" + "1" * 60_000)[0] == 200
    assert Visitor(gunicorn.url).send("GET", "/?initial.table=" + "1" * 70_000)[0] in (400, 414)


@pytest.mark.parametrize("name", ["SIGTTIN", "SIGHUP"])
def test_one_web_process_remains_when_gunicorn_is_asked_for_more(gunicorn, name):
    (old,) = gunicorn.process.children()
    before = gunicorn.log
    gunicorn.process.send_signal(getattr(signal, name))
    wait_until(lambda: "one web process" in gunicorn.log.removeprefix(before))
    if name == "SIGHUP":
        wait_until(lambda: not alive(old))
    gunicorn.wait_for(gunicorn.healthy)
    classroom.verify(classroom.attend(gunicorn.url, classroom.queries(users=8, runs=1)))
    assert sum(map(alive, gunicorn.process.children())) == 1


@pytest.mark.parametrize(
    ("variable", "value"),
    [("KAPPASTAR_SLOTS", "0"), ("KAPPASTAR_CACHE_DIR", __file__), ("PORT", "http")],
    ids=["on import", "when the workers start", "in gunicorn's own settings"],
)
def test_a_bad_setting_stops_the_start(variable, value):
    pytest.importorskip("gunicorn", reason="gunicorn does not run on Windows")
    with Service(serving_command(), **{"PORT": free_port(), variable: value}) as server:
        assert server.process.wait(120) != 0
        assert f"{variable}: " in server.log
        assert server.log.count("Booting worker") <= 1
        assert "Traceback" not in server.log
