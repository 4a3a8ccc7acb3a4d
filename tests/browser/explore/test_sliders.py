"""The graphs follow a slider while it is held; the address and the verdict wait for its release."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from solver import Scenario
from tests.browser.explore.driver import Explore
from tests.serving import wait_until

PIXELS = """() => {
  const host = document.getElementById("density-graph");
  const canvas = host.querySelector("canvas");
  const shown = canvas ?? host.querySelector(".hm image");
  const context = new OffscreenCanvas(120, 16).getContext("2d");
  Object.assign(context, { fillStyle: "white", imageSmoothingQuality: "high" });
  context.fillRect(0, 0, 120, 16);
  context.drawImage(shown, 0, 0, 120, 16);
  const { x, y, width, height } = shown.getBoundingClientRect();
  return [[x, y, width, height], Array.from(context.getImageData(0, 0, 120, 16).data)];
}"""


def shows(explore, scenario):
    """Whether the curve on the screen is the solver's, as closely as its pixels tell."""
    series = solver.simulate(scenario).series
    t, values = explore.line("decay-graph")
    wanted = np.exp(np.interp(t, series.t, np.log(series.norm2)))
    return t[-1] == pytest.approx(series.t[-1], rel=1e-3) and np.allclose(values, wanted, 0.01, 0)


@pytest.mark.parametrize(
    ("address", "control", "key"),
    [
        ("/", "rate", "control.rate"),
        ("/?control.law=fixed-gain&sensor.delay=0.1", "gain", "control.gain"),
        ("/?model.source=a*cos(pi*x)&parameters.a=0.3", "parameter-a", "parameters.a"),
    ],
)
def test_the_graphs_follow_a_held_slider_and_the_address_changes_once(
    explore, address, control, key
):
    page = explore.open(address).page
    start = explore.scenario()
    entries = page.evaluate("navigation.currentEntry.index")
    explore.hold(f"{control}-slider", 0.1)
    for share in (0.2, 0.6):
        explore.slide(f"{control}-slider", share)
        wanted = start.replace({key: float(page.input_value(f"#{control}"))})
        wait_until(lambda wanted=wanted: shows(explore, wanted))
        assert explore.scenario() == start != wanted
        expect(explore.verdict).not_to_contain_text("Rate m")
        expect(explore.verdict).to_have_attribute("data-outcome", "")
    page.mouse.up()
    page.wait_for_url(lambda _: explore.scenario() == wanted)
    explore.reaches().assert_shows(wanted)
    expect(page.locator(".dash-graph[data-moving]:visible")).to_have_count(0)
    # The browser keeps no more than fifty entries, so the last step is checked by going back.
    assert page.evaluate("navigation.currentEntry.index") <= entries + 1
    page.go_back()
    page.wait_for_url(lambda _: explore.scenario() == start)


def test_the_painted_field_lies_where_plotly_draws_it_and_in_its_colours(explore):
    page = explore.open("/?control.law=fixed-gain&view.linear=1").page
    place, colours = page.evaluate(PIXELS)
    # The rate does not change a run under a fixed gain.
    explore.hold("rate-slider", 0.2)
    expect(page.locator("#density-graph canvas")).to_be_visible()
    painted_place, painted = page.evaluate(PIXELS)
    page.mouse.up()
    assert painted_place == pytest.approx(place, abs=1.5)
    assert min(colours) < 100
    assert np.abs(np.subtract(painted, colours)).max() < 8


def test_a_dropped_preview_is_asked_again_and_a_late_one_is_ignored(new_page):
    explore = Explore(new_page(reduced_motion="reduce")).open()
    page = explore.page
    held = []
    page.route("**/preview", lambda route: held.append(route))  # noqa: PLW0108
    explore.hold("rate-slider", 0.1)
    for share in (0.2, 0.3, 0.5):
        explore.slide("rate-slider", share)
    wait_until(lambda: page.title() and held)
    assert len(held) == 1
    held[0].fulfill(status=204)
    explore.previews("The server is busy")
    wait_until(lambda: page.title() and held[1:])
    assert held[1].request.post_data_json["values"]["rate"] == page.input_value("#rate")
    explore.slide("rate-slider", 0.7)
    page.mouse.up()
    explore.runs(f"rate={page.input_value('#rate')}")
    with page.expect_event("requestfinished", lambda sent: sent.url.endswith("/preview")):
        held[1].continue_()
    explore.assert_shows(Scenario().replace({"control.rate": float(page.input_value("#rate"))}))
    assert shows(explore, explore.scenario())
    expect(explore.verdict).to_contain_text("Rate met")


def test_a_lessons_slider_moves_the_compared_laws_and_the_caption_too(explore):
    page = explore.page
    explore.visit("/lessons?lesson=4-m-against-q")
    page.click(".asking [data-run]")
    explore.reaches()
    page.locator(".steps [data-run]").first.click()
    curves = page.locator("#decay-graph .scatterlayer .js-line")
    expect(page.locator("#decay-graph .legend")).to_contain_text("min-norm")
    other = curves.nth(1).get_attribute("d")
    explore.hold("lesson-rate", 0.9)
    explore.previews()
    expect(curves.nth(1)).not_to_have_attribute("d", other)
    expect(page.locator("#decay-graph .legend")).to_contain_text("min-norm")
    expect(page.locator("#lesson-caption")).to_be_visible()
    page.mouse.up()
    rate = page.inner_text("#lesson-rate-value")
    expect(explore.reaches().verdict).to_contain_text(re.compile(f"asked for {rate}"))
