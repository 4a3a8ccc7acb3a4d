"""What a first visit loads, and how seldom a slow page draws."""

from playwright.sync_api import expect

from tests.browser.measures import first_visit

COUNT_DRAWINGS = """busy => {
  window.drawings = 0;
  document.querySelector("#decay-graph .js-plotly-plot").on("plotly_afterplot", () => {
    window.drawings++;
    for (const end = performance.now() + busy; performance.now() < end; );
  });
}"""


def test_the_first_graphs_need_under_two_megabytes_and_the_formulas_follow(page, server):
    until_graphs, in_all = first_visit(page, server, "/")
    assert until_graphs < 2_000_000 < in_all
    expect(page.locator("#equations mjx-container")).to_have_count(3)


def test_a_page_that_draws_slowly_leaves_out_snapshots(new_page):
    page = new_page(reduced_motion="reduce")
    page.goto("/")
    expect(page.locator("#verdict")).to_have_attribute("data-state", "completed")
    page.evaluate(COUNT_DRAWINGS, 1000)
    page.fill("#cells", "2048")
    expect(page.locator("#run-note")).to_contain_text("Press Run")
    page.evaluate("window.drawings = 0; window.began = performance.now()")
    page.click("#run")
    page.wait_for_selector("#verdict[data-state=running]")
    expect(page.locator("#verdict")).to_have_attribute("data-state", "completed", timeout=120_000)
    drawings, seconds = page.evaluate("[drawings, (performance.now() - began) / 1000]")
    # Each drawing holds the page for a second, and is followed by five of rest. The first, the
    # last and those for a change of size are not paced.
    assert 1 <= drawings <= 4 + seconds / 6
    expect(page.locator("#graphs")).not_to_have_attribute("data-stale", "")
