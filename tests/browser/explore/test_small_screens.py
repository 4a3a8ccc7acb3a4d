"""A phone, a frame in an article, and a projector."""

import re
from html import unescape

from playwright.sync_api import expect

from layouts.explore.terms import TERMS

LOWEST_PLOT = """Math.min(...[...document.querySelectorAll("#pipe, .js-plotly-plot")]
  .filter((plot) => plot.checkVisibility({ visibilityProperty: true }))
  .map((plot) => plot._fullLayout?._size.h ?? plot.clientHeight))"""
TITLES = ".graph-card:visible .card-title"


def has_no_low_plot(page):
    page.wait_for_function(f"{LOWEST_PLOT} >= 160 && {LOWEST_PLOT} < Infinity")


def shows_at_once(page, graph, *controls):
    """The graph is whole in view, clear of the controls that stay on the screen."""
    page.locator(graph).evaluate("plot => plot.scrollIntoView({ block: 'center' })")
    for selector in (graph, *controls):
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
    box = page.locator(graph).bounding_box()
    assert all(box["y"] + box["height"] < page.locator(c).bounding_box()["y"] for c in controls)


def test_an_embed_shows_fewer_graphs_or_those_that_were_chosen(explore, resize):
    page = explore.open().page
    explore.menu("Share", "Choose what to embed")
    for choice in ("The pipe, or the map", "Deviation", "Law", "Verdict"):
        page.get_by_role("checkbox", name=choice, exact=True).click()
    page.get_by_role("button", name="Copy the code").click()
    expect(page.locator("#toast")).to_contain_text("copied")
    code = page.evaluate("navigator.clipboard.readText()")
    source, height = re.search(r'src="(.*?)".*height="(\d+)"', code).groups()

    resize(700, int(height))
    explore.open(unescape(source))
    expect(page.locator(TITLES)).to_have_text(["Deviation", "Decay"])
    expect(page.locator("#rate")).to_be_visible()
    for hidden in ("#law", "#verdict", ".tabs"):
        expect(page.locator(hidden)).to_be_hidden()
    has_no_low_plot(page)
    expect(page.locator("#decay-graph")).to_be_in_viewport(ratio=1)

    resize(700, 680)  # as in the embed code of the first release
    explore.open("/embed")
    expect(page.locator(TITLES)).to_have_text(["The pipe", "Decay", "Control"])
    has_no_low_plot(page)
    expect(page.locator("#decay-graph")).to_be_in_viewport(ratio=1)
    for tab, drawn in (
        ("Compare", "#decay-graph >> text=min-norm"),
        ("Why", "#why-weights-graph .trace"),
    ):
        explore.tab(tab)
        page.wait_for_selector(drawn, state="attached")
        has_no_low_plot(page)


def test_a_projector_keeps_the_rate_the_laws_and_three_graphs_in_view(explore, resize):
    page = explore.open("/?model.name=physical").page
    for size in ((1366, 768), (1280, 720), (1024, 768)):
        resize(*size)
        has_no_low_plot(page)
        for name in ("rate", "law", "run", "density-graph", "decay-graph", "control-graph"):
            expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=0.99)


def test_a_phone_keeps_the_controls_with_a_graph_and_back_only_closes_one(phone):
    page = phone.open().page
    has_no_low_plot(page)
    for graph in ("#pipe", "#control-graph", "#decay-graph"):
        shows_at_once(page, graph, "#rate", "#law", "#run")
    page.locator("#decay-graph .legendtoggle").nth(1).tap()
    expect(page.get_by_role("tooltip")).to_have_text(TERMS["scaled Lyapunov"])
    page.get_by_role("radio", name="Q", exact=True).tap()
    expect(page.get_by_role("tooltip")).to_have_text(TERMS["Q"])
    phone.runs("law=Q")

    enlarge = page.get_by_label("Enlarge the graph: Decay")
    enlarge.tap()
    page.locator("#time").fill("100")
    page.wait_for_url(re.compile("view.time"))
    page.go_back()
    expect(page.locator(".enlarged")).to_have_count(0)
    assert re.search(r"law=Q&view.time", page.url)
    enlarge.tap()
    enlarge.tap()
    page.wait_for_function("navigation.canGoForward")
    page.go_back()
    expect(page.get_by_role("radio", name="M", exact=True)).to_be_checked()

    phone.visit("/stability")
    page.wait_for_selector("#stability-rates .trace")
    has_no_low_plot(page)
    for graph in ("#stability-rates", "#stability-spectrum"):
        shows_at_once(page, graph, "#stability-gain-slider", "#stability-delay-slider")
