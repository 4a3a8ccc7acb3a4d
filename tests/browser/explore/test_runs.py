"""The main job: choose, run, watch, and come back to it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from solver import Scenario
from tests.browser.explore.driver import Explore
from tests.serving import wait_until

GRAPHS = ("density-graph", "pipe", "decay-graph", "control-graph")
DECAY = "document.querySelector('#decay-graph .js-plotly-plot')"
LONG = "/?grid.cells=2048&grid.end_time=100"


def test_the_first_visit_shows_the_papers_run_on_one_screen_and_plays_it(page):
    visit = Explore(page).open()
    run = visit.assert_shows(Scenario())
    expect(visit.verdict).to_contain_text(f"{run.summary.mean_kappa:.3f}")
    for name in (
        "source",
        "law",
        "rate",
        "initial",
        "cells",
        "end-time",
        "run",
        "verdict",
        *GRAPHS,
    ):
        expect(page.locator(f"#{name}")).to_be_in_viewport(ratio=1)
    expect(page.locator("#equations mjx-container").first).to_be_visible()
    expect(page.locator("#rate-help")).to_contain_text("2.388")
    density = np.array(visit.traces("density-graph")[0]["z"])
    np.testing.assert_allclose(density[:, 0], run.field.physical()[0, 0, 0], atol=1e-6)
    expect(page.locator("#time-readout")).not_to_have_text("t = 0.00")


def test_every_source_runs_with_m_and_q(explore):
    explore.open("/?model.source=none")
    for source in ("quadratic", "cos-lipschitz", "linear", "none"):
        explore.choose("source", source)
        for law in ("Q", "M"):
            explore.law(law)
            wanted = Scenario().replace({"model.source": source, "control.law": law})
            explore.page.wait_for_url(lambda _, wanted=wanted: explore.scenario() == wanted)
            explore.reaches().assert_shows(wanted)


def test_q_lets_the_solution_grow_where_min_norm_does_not(explore):
    explore.open("/?control.law=Q&control.rate=0.1")
    assert explore.norm2()[-1] > explore.norm2()[0]
    expect(explore.verdict).to_have_attribute("data-tone", "bad")
    explore.law("Min-norm")
    assert explore.runs("min-norm").norm2()[-1] < explore.norm2()[0]
    explore.law("Fixed gain")
    explore.runs("fixed-gain")
    explore.page.fill("#gain", "0.25")
    explore.runs("gain=0.25")
    assert set(explore.traces("control-graph")[0]["y"]) == {0.25}


def test_a_long_run_streams_keeps_its_zoom_and_can_be_cancelled(explore):
    page = explore.page
    explore.open()
    page.fill("#cells", "2048")
    page.fill("#end-time", "100")
    expect(page.locator("#run-note")).to_contain_text("Press Run: about")
    explore.runs("end_time=100")
    assert explore.traces("decay-graph")[0]["x"][-1] == 10
    page.click("#run")
    expect(explore.verdict).to_contain_text("Running")
    page.wait_for_function(f"{DECAY}._fullLayout.xaxis.range[1] === 100")
    box = page.locator("#decay-graph .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 62, steps=3)
    page.mouse.up()
    page.wait_for_function(f"{DECAY}._fullLayout.xaxis.range[1] < 100")
    zoom = explore.layout("decay-graph", "xaxis.range")
    reached = 0
    for _ in range(3):
        wait_until(lambda before=reached: explore.line("decay-graph")[0, -1] > before)
        reached = explore.line("decay-graph")[0, -1]
    assert 0 < float(page.get_attribute("#progress", "value")) < 1
    with page.expect_response(lambda response: "oldJob" in response.url):
        page.click("#cancel")
    explore.reaches("cancelled")
    # What was kept is a whole figure again, and ends where the verdict says that the run stopped.
    expect(page.locator(".dash-graph[data-moving]:visible")).to_have_count(0)
    stopped = int(re.search(r"Cancelled at (\d+)%", explore.verdict.inner_text())[1])
    kept = explore.traces("decay-graph")[0]["x"][-1]
    assert stopped <= kept <= stopped + 1
    assert reached - 0.01 <= kept < 100  # a curve on the screen is rounded to 0.01 pixels
    assert explore.layout("decay-graph", "xaxis.range") == zoom
    expect(page.locator("#cancel")).to_be_disabled()


def test_the_latest_change_wins_and_two_users_keep_apart(explore, new_page):
    other = Explore(new_page(reduced_motion="reduce")).open("/?model.source=quadratic")
    explore.open(LONG, "running")
    expect(explore.verdict).to_contain_text("Running")
    other.law("Q")
    explore.page.fill("#end-time", "10")
    explore.page.fill("#cells", "32")
    for law in ("Q", "Min-norm", "M", "Linearized"):
        explore.law(law)
    explore.runs("linearized").assert_shows(Scenario().replace({"control.law": "linearized"}))
    other.runs("law=Q").assert_shows(
        Scenario().replace({"model.source": "quadratic", "control.law": "Q"})
    )


def test_bad_input_is_named_beside_its_field_and_the_graphs_stay(explore):
    page = explore.open().page
    good = explore.norm2()
    explore.choose("source", "type a formula…")
    explore.runs("cos")
    page.fill("#source-formula", "linear")
    page.wait_for_url(re.compile("/$"))
    explore.reaches()
    for control, text, cause in [
        ("rate", "fast", "number"),
        ("rate", "", "empty"),
        ("cells", "-3", "whole number"),
        ("end-time", "inf", "finite"),
        ("end-time", "1e7", "limit"),
        ("cfl", "3", "unstable"),
        ("source-formula", "sin(x", "position"),
        ("source-formula", "9^9^9^9", "finite"),
    ]:
        before = page.input_value(f"#{control}")
        page.fill(f"#{control}", text)
        page.keyboard.press("Enter")
        expect(page.locator(f"#{control}-error")).to_contain_text(cause, ignore_case=True)
        expect(page.locator(f"#{control}")).to_have_attribute("aria-invalid", "true")
        expect(page.locator(f"#{control}-error")).to_be_in_viewport()
        assert explore.reaches("error").norm2() == good
        page.fill(f"#{control}", before)
    explore.reaches()
    expect(page.locator(".field-error:not(:empty)")).to_have_count(0)


def test_a_bad_value_in_a_link_stands_in_its_field_as_text_and_the_rest_is_kept(explore):
    page = explore.open("/?control.law=Q&control.rate=<img src=x>", "error").page
    expect(explore.verdict).to_contain_text("Decay rate μ: must be a number, not '<img src=x>'")
    expect(page.locator("#rate")).to_have_value("<img src=x>")
    expect(page.locator("#rate-error")).to_contain_text("Must be a number")
    page.fill("#rate", "1")
    explore.runs("law=Q").assert_shows(Scenario().replace({"control.law": "Q"}))


def test_an_unknown_key_in_a_link_is_named_and_run_still_works(explore):
    explore.open("/?control.law=Q&control.rte=2", "error")
    expect(explore.verdict).to_contain_text("control.rte: unknown key; the nearest is 'rate'")
    explore.page.click("#run")
    explore.reaches().assert_shows(Scenario().replace({"control.law": "Q"}))


def test_back_forward_reload_and_other_pages_keep_the_scenario(explore):
    page = explore.open("/?control.law=Q").page
    page.fill("#rate", "0.1")
    explore.runs("rate=0.1")
    assert page.url.endswith("/?control.law=Q&control.rate=0.1")
    later = explore.scenario()
    page.go_back()
    expect(page.locator("#rate")).to_have_value("1")
    explore.reaches().assert_shows(later.replace({"control.rate": 1}))
    page.go_forward()
    expect(page.locator("#rate")).to_have_value("0.1")
    page.get_by_role("link", name="Lessons").click()
    expect(page).to_have_title(re.compile("Lessons"))
    page.get_by_role("link", name="Explore", exact=True).click()
    expect(page.locator(".full #rate")).to_have_value("0.1")
    explore.reaches().assert_shows(later)
    page.reload()
    explore.reaches().assert_shows(later)


def test_a_blow_up_says_when_and_infeasible_steps_are_shaded(explore):
    explore.open("/?model.source=quadratic")
    explore.choose("initial", "Step")
    explore.runs("sign")
    assert explore.traces("control-graph")[-1]["name"] == "infeasible"
    explore.law("Fixed weight")
    explore.page.fill("#weight", "0.1")
    run = explore.runs("weight=0.1", "blow-up").assert_shows(explore.scenario())
    expect(explore.verdict).to_contain_text(f"{run.summary.end_time:.3g}")


def test_the_cursor_and_the_views_need_no_server(explore):
    page = explore.open().page
    run, requests = solver.simulate(Scenario()), []
    explore.tab("Can I trust it?")
    expect(page.locator("#trust-note")).to_contain_text("On 64 cells")
    explore.tab("Solution")
    page.click("#profile")
    page.on("request", lambda sent: "_dash-update" in sent.url and requests.append(sent.url))
    page.locator("#time").press("End")
    expect(page.locator("#time-readout")).to_have_text("t = 10.00")
    last = pytest.approx(run.field.plus[-1, 0], rel=1e-7, abs=1e-8)
    wait_until(lambda: explore.traces("profile-graph")[1]["y"] == last)
    explore.click_at("decay-graph", 5, 1e-3)
    expect(page.locator("#time-readout")).to_have_text(re.compile(r"t = (4\.9|5\.0)"))
    page.click("#normalize")
    expect(page.locator("#density-graph")).to_contain_text("/ max")
    np.testing.assert_allclose(np.abs(explore.traces("density-graph")[0]["z"]).max(axis=0), 1)
    page.click("#normalize")
    explore.menu("Choose the variable", "q, flux")
    expect(page.locator("#variable")).to_have_text("q")
    flux = np.array(explore.traces("density-graph")[0]["z"])[:, 0]
    np.testing.assert_allclose(flux, run.field.physical()[1, 0, 0], atol=1e-6)
    page.click("#surface")
    expect(page.locator("#density-graph .gl-container canvas")).to_be_visible()
    page.click("#theme")
    assert not requests
