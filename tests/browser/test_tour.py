"""One visit to every page, in one load of the app: the walk of the quick tests."""

from playwright.sync_api import expect

from solver import Scenario
from tests.browser.explore.driver import Explore


def test_a_visitor_runs_compares_exports_and_sees_every_page(new_page):
    page = new_page(reduced_motion="reduce")
    explore = Explore(page).open("/")
    expect(explore.verdict).to_contain_text("Rate met")
    explore.assert_shows(Scenario())

    explore.law("Q")
    scenario = Scenario.from_dict({"control": {"law": "Q"}})
    run = explore.runs("control.law=Q").assert_shows(scenario)
    explore.tab("Compare")
    expect(page.locator("#compare-rows tr")).to_have_count(3)
    assert (
        explore.download("Time series").path().read_text("utf-8").splitlines()
        == run.to_csv().splitlines()
    )

    pages = page.get_by_role("navigation").first
    pages.get_by_role("link", name="Stability").click()
    expect(page.locator("#stability-verdict")).to_contain_text("true decay rate")

    pages.get_by_role("link", name="Lessons").click()
    page.locator(".choice").first.click()
    page.locator(".asking .button.primary").click()
    explore.reaches("completed")
    expect(page.locator("#lesson-explanation")).to_be_visible()

    pages.get_by_role("link", name="Paper").click()
    expect(page.locator("#paper-status")).to_contain_text("8 of 9")
