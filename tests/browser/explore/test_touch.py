"""Pushing the running solution, and changing its control from the cursor on."""

import numpy as np
import pytest
from playwright.sync_api import expect

import solver

WATCH_TIME = """() => {
  const pipe = document.getElementById("pipe");
  window.times = [];
  new MutationObserver(() => times.push(Number(pipe.dataset.time)))
    .observe(pipe, { attributeFilter: ["data-time"] });
}"""


def has_events(explore, count):
    """Wait until the address, the time line and the graphs hold that many."""
    explore.page.wait_for_url(lambda _: len(explore.scenario().events) == count)
    expect(explore.page.locator(".event-mark")).to_have_count(count)
    return explore.reaches().scenario().events


def jump(scenario):
    """The cells' centres, and what the last event adds to R⁺."""
    time = scenario.events[-1].time
    after = solver.simulate(scenario).field
    before = solver.simulate(scenario.replace({"grid.end_time": time})).field
    return after.x[0], after.plus[np.searchsorted(after.t, time), 0] - before.plus[-1, 0]


def test_a_click_pushes_the_playing_solution_and_it_plays_on_without_a_jump(explore):
    page = explore.open().page
    page.locator("#time").fill("20")
    expect(page.locator("#pipe")).not_to_have_attribute("data-time", "0")
    page.evaluate(WATCH_TIME)
    page.click("#play")
    page.wait_for_function("times.at(-1) > 1.2")
    explore.drag(page.locator("#pipe").bounding_box(), (0.5, 0.2))
    (event,) = has_events(explore, 1)
    page.wait_for_function(f"times.at(-1) > {event.time + 0.2}")
    times = np.array(page.evaluate("times"))
    assert event.time in times
    assert np.diff(times).min() >= -0.005  # the event's time is rounded
    x, added = jump(explore.scenario())
    assert x[added.argmax()] == pytest.approx(0.5, abs=0.02)
    assert 0.5 < added.max() < 1
    explore.assert_shows(explore.scenario())

    curve = explore.norm2()
    assert explore.open(explore.copied("Copy link")).norm2() == curve
    page.get_by_role("button", name="Remove the events").click()
    has_events(explore, 0)
    explore.assert_shows(solver.Scenario())


def test_a_stroke_is_added_as_it_was_drawn_and_a_push_at_the_end_lengthens_the_run(explore):
    page = explore.open().page
    page.locator("#time").press("End")
    explore.drag(page.locator("#pipe").bounding_box(), (0.15, 0.7), (0.45, 0.7))
    assert has_events(explore, 1)[0].time == 10
    assert explore.scenario().grid.end_time == 15
    expect(page.locator("#time-readout")).to_have_text("t = 10.0")
    x, added = jump(explore.scenario())
    assert added[(x > 0.15) & (x < 0.33)].max() < -0.5
    assert np.abs(added[x > 0.7]).max() < 1e-3


def test_the_keyboard_pushes_changes_the_control_and_removes_an_event(explore):
    page = explore.open().page
    page.locator("#time").fill("60")
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        page.press("#pipe", key)
    has_events(explore, 1)
    x, added = jump(explore.scenario())
    assert x[added.argmin()] == pytest.approx(0.6, abs=0.02)

    page.locator("#time").fill("120")
    page.press("#steer", "Enter")
    page.press("[data-steer-law=fixed-gain]", "Enter")
    has_events(explore, 2)
    page.fill("#steer-gain", "0.25")
    page.keyboard.press("Enter")
    explore.runs("0.25")
    _, change = has_events(explore, 2)
    assert change.changes == {"law": "fixed-gain", "gain": 0.25}
    series = explore.assert_shows(explore.scenario()).series
    assert set(series.kappa[series.t >= change.time]) == {0.25} != set(series.kappa)
    expect(page.locator("#pipe-reading")).to_contain_text("κ = 0.25")

    page.fill("#steer-rate", "fast")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("taken back")
    expect(page.locator("#steer-rate")).to_have_value("1")
    explore.reaches()
    page.locator(".event-mark").first.press("Delete")
    assert has_events(explore, 1) == (change,)
