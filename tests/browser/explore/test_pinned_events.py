"""A run with events in the comparison."""

from playwright.sync_api import expect

from solver import Scenario
from solver.scenario.link import to_query


def test_a_steered_run_is_pinned_beside_the_plain_one_and_opens_whole(explore):
    events = [{"time": 3, "plus": "sin(pi*x)^2"}, {"time": 5, "control": {"law": "min-norm"}}]
    steered = Scenario(events=events)
    page = explore.open(f"/?{to_query(steered)}&view.tab=compare&view.pin1=").page
    rows = page.locator("#compare-rows tr")
    expect(rows).to_have_count(5)
    expect(rows.first).to_contain_text("M → Min-norm")
    expect(page.locator("#compare-note")).to_contain_text("changes of law are left out")
    page.click("#pin")
    page.get_by_role("button", name="Open Pin 1").click()
    expect(rows.first).not_to_contain_text("Min-norm")
    page.get_by_role("button", name="Open Pin 2").click()
    explore.runs("/?events=").assert_shows(steered)
