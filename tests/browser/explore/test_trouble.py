"""A busy server and a failing one, as the page shows them."""

from playwright.sync_api import expect

from solver import Scenario
from tests.browser.explore.driver import Explore
from tests.serving import Server

LONG = "/?grid.cells=2048&grid.end_time=200"


def test_a_waiting_run_says_so_and_a_killed_one_leaves_the_form_usable(new_page):
    with Server(KAPPASTAR_SLOTS=1) as server:
        first, second = (
            Explore(new_page(base_url=server.url, reduced_motion="reduce")) for _ in "12"
        )
        second.open()
        first.open(LONG, "running")
        expect(first.verdict).to_contain_text("Running")
        second.open(LONG, "running")
        expect(second.verdict).to_contain_text("Queued: number 1")
        second.page.click("#cancel")
        second.reaches("cancelled")

        server.kill_workers()
        expect(first.reaches("error").verdict).to_contain_text("The run failed")
        expect(first.page.locator("#cells")).to_have_value("2048")
        first.page.fill("#end-time", "0.1")
        first.page.click("#run")
        wanted = Scenario().replace({"grid.cells": 2048, "grid.end_time": 0.1})
        first.runs("end_time=0.1").assert_shows(wanted)
        first.page.close()
        second.page.close()
