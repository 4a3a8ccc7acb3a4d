"""What a first visit loads, and what a slow line does to it."""

from playwright.sync_api import expect

from tests.browser.explore.driver import Explore
from tests.browser.measures import first_visit
from tests.serving import wait_until


def test_the_first_graphs_need_under_two_megabytes_and_the_formulas_follow(page, server):
    until_graphs, in_all = first_visit(page, server, "/")
    assert until_graphs < 2_000_000 < in_all
    expect(page.locator("#equations mjx-container")).to_have_count(3)


def test_the_page_waits_for_a_slow_answer_and_for_plotly_however_long_they_take(new_page):
    page = new_page(tolerate=["Failed to load resource"], reduced_motion="reduce")
    verdict = page.locator("#verdict")
    scripts = []
    checks = []

    def hold_the_check(route):
        if "check-answer" in route.request.post_data and not checks:
            checks.append(route)
        else:
            route.continue_()

    page.clock.install()
    page.route("**/plotly.min.js*", lambda route: scripts.append(route))  # noqa: PLW0108
    page.route("**/_dash-update-component*", hold_the_check)
    page.goto("/", wait_until="commit")
    wait_until(lambda: page.title() and checks)
    page.clock.fast_forward(120_000)
    expect(verdict).to_contain_text("Waiting for the server")
    checks[0].continue_()
    expect(verdict).to_contain_text("Loading the graphs")
    scripts[0].abort()
    wait_until(lambda: page.title() and scripts[1:])
    scripts[1].continue_()
    expect(verdict).to_have_attribute("data-state", "completed")
    expect(page.locator("#decay-graph .trace").first).to_be_visible()


def test_a_check_that_fails_says_so_and_run_asks_again(new_page):
    explore = Explore(
        new_page(tolerate=["status of 500", "Callback error"], reduced_motion="reduce")
    )
    page = explore.open().page
    page.route("**/_dash-update-component*", lambda route: route.fulfill(status=500))
    page.fill("#rate", "0.5")
    expect(explore.reaches("error").verdict).to_contain_text("The server does not answer")
    page.unroute("**/_dash-update-component*")
    page.click("#run")
    explore.runs("rate=0.5")
