"""Both themes, the keyboard, and axe-core on every page."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from layouts.explore.panels import TABS
from layouts.pages import PAGES
from tests.browser.explore.driver import Explore
from tests.serving import wait_until

READY = {
    "/paper": ".js-plotly-plot .trace",
    "/stability": ".heatmaplayer image",
    "/lessons": ".lessons:has(.choice p):has(#lesson-start .trace)",
}
INK = "getComputedStyle(document.querySelector('#decay-graph .xtick text')).fill"
# Colours that are still fading from one theme to the other have no contrast to speak of.
SET_THEME = """theme => {
  document.documentElement.dataset.theme = theme;
  for (const each of document.getAnimations()) if (each instanceof CSSTransition) each.finish();
}"""


def serious_violations(page):
    found = []
    for theme in ("light", "dark"):
        page.evaluate(SET_THEME, theme)
        found += [
            f"{violation['id']}: {node['html'][:150]} {node['failureSummary']}"
            for violation in Axe()
            .run(page, options={"resultTypes": ["violations"]})
            .response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"]
        ]
    return found


@pytest.mark.parametrize("path", [page.path for page in PAGES if page.path != "/"])
def test_axe_finds_nothing_serious_on(path, explore):
    explore.visit(path)
    explore.page.wait_for_selector(READY.get(path, "#verdict[data-state=completed]"))
    assert serious_violations(explore.page) == []


def test_axe_finds_nothing_serious_in_any_part_of_explore(explore):
    page = explore.open("/?model.name=gas-network").page
    page.get_by_text("Parameters", exact=True).click()
    for title in reversed(TABS.values()):
        explore.tab(title)
        if title == "Compare":
            page.click("#pin")
        assert serious_violations(page) == [], title
    page.click("#draw")
    page.fill("#rate", "x")
    explore.reaches("error")
    page.get_by_label("Export", exact=True).click()
    assert serious_violations(page) == []


def test_the_theme_follows_the_system_then_the_switch_and_reaches_the_graphs(new_page):
    page = Explore(new_page(color_scheme="dark", reduced_motion="reduce")).open().page
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    on_dark = page.evaluate(INK)
    page.click("#theme")
    assert page.evaluate(INK) != on_dark
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_the_keyboard_alone_is_enough(explore):
    page = explore.open().page

    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#rate-slider")
    page.keyboard.press("ArrowRight")
    explore.runs("rate=1.01")
    tab_to("#law input")
    page.keyboard.press("ArrowRight")
    explore.runs("law=Q")
    tab_to("#source")
    # Dash moves the focus a frame after each key; until then Space would go to the old option.
    for source in ("linear", "cos-lipschitz"):
        page.keyboard.press("ArrowDown")
        expect(page.locator(f".dash-dropdown-content input[value={source}]")).to_be_focused()
    page.keyboard.press("Space")
    explore.runs("cos-lipschitz")
    tab_to("#tab-solution")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#compare-laws")).to_be_visible()
    tab_to("#play")
    page.keyboard.press("Space")
    expect(page.locator("#time-readout")).not_to_have_text("t = 0.00")
    tab_to("[data-enlarge]")
    page.keyboard.press("Enter")
    width = "document.querySelector('#decay-graph .js-plotly-plot')._fullLayout.width"
    page.wait_for_function(f"{width} > 1200")
    expect(page.locator("#toast")).to_contain_text("zoom")
    times = "document.querySelector('#decay-graph .js-plotly-plot')._fullLayout.xaxis.range"
    for key, shown in (("+", "1.5,8.5"), ("ArrowRight", "2.9,9.9"), ("0", "0.0,10.0")):
        page.keyboard.press(key)
        page.wait_for_function(f"String({times}.map(t => t.toFixed(1))) === '{shown}'")
    page.keyboard.press("Escape")
    page.wait_for_function(f"{width} < 600")


def test_the_keyboard_turns_the_surface_and_a_redraw_keeps_the_turn(explore):
    page = explore.open().page
    page.press("#surface", "Enter")
    expect(page.locator("#density-graph .gl-container canvas")).to_be_visible()
    page.locator(".graph-card:has(#density-graph) [data-enlarge]").press("Enter")
    expect(page.locator("#toast")).to_contain_text("turn")

    def bearing():
        camera = explore.layout("density-graph", "scene._scene.getCamera()")
        x, y, z = (camera["eye"][axis] - camera["center"][axis] for axis in "xyz")
        return np.array(
            [np.linalg.norm([x, y, z]), np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]
        )

    first = bearing()
    for key in ("ArrowRight", "ArrowRight", "ArrowUp", "+"):
        page.keyboard.press(key)
    turned = first * [0.7, 1, 1] + [0, 0.4, 0.2]
    wait_until(lambda: np.allclose(bearing(), turned))
    page.press("#normalize", "Enter")
    expect(page.locator("#density-graph")).to_contain_text("/ max")
    np.testing.assert_allclose(bearing(), turned)
    page.keyboard.press("0")
    wait_until(lambda: np.allclose(bearing(), first))
    page.keyboard.press("Escape")
