"""The browser's side of a job: what the stores receive when things go wrong."""

import json

import pytest
from playwright.sync_api import expect

from tests.callbacks.server.client import Visitor
from tests.callbacks.server.services import TOY
from tests.serving import Server

NETWORK = ("Failed to load resource",)
LONG = {"seconds": 600, "expect": 600}


@pytest.fixture(scope="module")
def toy():
    # Only the page's own word can free the slot within a test.
    with Server(
        TOY, KAPPASTAR_SLOTS=1, KAPPASTAR_ABANDON_AFTER=600, KAPPASTAR_REQUEST_MB=1
    ) as server:
        yield server


@pytest.fixture
def tab(toy, new_page):
    page = new_page(tolerate=NETWORK, base_url=toy.url)
    page.goto("/")
    expect(page.locator("#progress")).to_have_text("null")
    return page


def request(page, data):
    page.evaluate("(data) => dash_clientside.set_props('toy-request', {data})", data)


def start(page, **data):
    request(page, {"id": "job", **data})
    expect(page.locator("#progress")).to_contain_text("running")


def result(page):
    expect(page.locator("#result")).to_contain_text("state")
    return json.loads(page.locator("#result").text_content())


def slot_is_free(toy):
    return Visitor(toy.url).start({"expect": 1}).finish(timeout=20)["state"] == "done"


def test_the_latest_of_quick_requests_wins_and_the_rest_stop(toy, tab):
    for number in range(8):
        request(tab, {"id": str(number), **LONG})
    request(tab, {"id": "last", "expect": 1})
    assert result(tab)["id"] == "last"
    assert slot_is_free(toy)


@pytest.mark.parametrize("way", ["button", "null", "close", "leave"])
def test_the_slot_is_freed_when_nobody_waits(toy, tab, way):
    start(tab, **LONG)
    {
        "button": lambda: tab.click("#cancel"),
        "null": lambda: request(tab, None),
        "close": lambda: tab.close(run_before_unload=True),
        "leave": lambda: tab.goto("about:blank"),
    }[way]()
    assert slot_is_free(toy)


def test_a_cancel_that_comes_before_the_handles_still_counts(toy, tab):
    held = []
    tab.route("**/_dash-update-component*", held.append, times=1)
    request(tab, {"id": "job", **LONG})
    while not held:
        tab.wait_for_timeout(20)
    tab.click("#cancel")
    with tab.expect_response(lambda response: "oldJob" in response.url):
        held[0].continue_()
    assert slot_is_free(toy)


def test_a_run_and_a_plain_callback_survive_going_offline(tab):
    start(tab, seconds=2)
    tab.context.set_offline(True)
    tab.fill("#text", "still here")
    tab.click("#shout")
    expect(tab.locator("#connection")).to_contain_text("Reconnecting")
    tab.wait_for_timeout(3000)
    tab.context.set_offline(False)
    assert result(tab)["state"] == "done"
    expect(tab.locator("#loud")).to_have_text("STILL HERE")
    expect(tab.locator("#connection")).to_be_hidden()


def test_a_long_outage_ends_in_a_message_and_the_next_run_works(tab):
    tab.clock.install()
    start(tab, seconds=1)
    tab.context.set_offline(True)
    expect(tab.locator("#connection")).to_contain_text("Reconnecting")
    tab.clock.fast_forward(60_000)
    assert "connection to the server was lost" in result(tab)["message"]
    tab.context.set_offline(False)
    request(tab, {"id": "again"})
    expect(tab.locator("#result")).to_contain_text('"id":"again","state":"done"')


def test_a_request_that_is_too_large_ends_in_a_message(tab):
    request(tab, {"id": "job", "echo": "x" * 1_100_000})
    assert "larger than the server accepts" in result(tab)["message"]


def test_a_run_survives_a_restart_of_the_server(toy, tab):
    # However slow the restart, the page's patience does not run out.
    tab.clock.set_fixed_time(0)
    start(tab, seconds=2, echo="kept")
    toy.stop()
    toy.start()
    data = result(tab)["data"]
    assert data["echo"] == "kept"
    assert data["pid"] in [process.pid for process in toy.family()]
