"""Gas networks on the page: their files, the map, and Stability."""

import csv
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from solver.scenario.link import to_query
from tests.solver.networks.samples import (
    GASLIB,
    GASLIB_FLOWS,
    MORGEN,
    MORGEN_FLOWS,
    gas_grid,
    random_network,
)

DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
FILLS = """() => Array.from(
  document.querySelectorAll("#network-graph .trace .point"), (point) => point.style.fill)"""


def loaded(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return solver.load(folder / next(iter(files)))


def click_node(explore, graph, name):
    nodes = explore.page.evaluate(
        f"document.querySelector('#{graph} .js-plotly-plot').data.find((t) => t.name === 'nodes')"
    )
    index = [node[0] for node in nodes["customdata"]].index(name)
    explore.page.locator(f"#{graph}").scroll_into_view_if_needed()
    explore.click_at(graph, nodes["x"][index], nodes["y"][index])


def test_gaslib_files_are_dropped_and_their_names_stay_text(explore, tmp_path):
    files = {"small.net": GASLIB, "small.scn": GASLIB_FLOWS}
    page = explore.open().page
    page.evaluate(DROP, files)
    run = explore.runs("gas-grid").assert_shows(loaded(tmp_path, files))
    expect(page.locator("#facts")).to_contain_text("Joined without loss: 1 valve")
    cards = [page.locator(f".{name}-card").bounding_box() for name in ("network", "decay")]
    assert cards[0]["width"] * cards[0]["height"] > 2 * cards[1]["width"] * cards[1]["height"]

    click_node(explore, "network-graph", "<b>town")
    expect(page.locator("#node")).to_have_text("<b>town")
    expect(page.locator("#node-graph .legendtext")).to_have_text("<b>town")
    (curve,) = explore.traces("node-graph")
    wanted = run.at_nodes()["<b>town"]
    assert np.take(curve["y"], [0, -1]) == pytest.approx(wanted[[0, -1]], rel=1e-12)
    table = Path(explore.download("Values at the nodes").path()).read_text()
    assert "pressure at <b>town [bar]" in next(csv.reader(table.splitlines()))


def test_the_two_files_may_come_one_by_one_and_a_bad_one_loses_nothing(explore, tmp_path):
    page = explore.open("/?control.rate=0.7").page
    page.evaluate(DROP, {"ring.net": MORGEN})
    expect(explore.verdict).to_contain_text("Now add its flows")
    page.evaluate(DROP, {"other.ini": MORGEN_FLOWS.replace("12.5;30.0", "1;2;3")})
    expect(explore.verdict).to_contain_text("'other.ini', line 6: uq has 3 values")
    assert explore.scenario().control.rate == 0.7
    page.evaluate(DROP, {"ring.ini": MORGEN_FLOWS})
    wanted = loaded(tmp_path, {"ring.net": MORGEN, "ring.ini": MORGEN_FLOWS})
    explore.runs("gas-grid").assert_shows(wanted)


def test_a_pressure_that_is_too_low_can_be_mended_in_the_form(explore):
    page = explore.open().page
    page.evaluate(DROP, {"a.net": GASLIB.replace('"70"', '"3"'), "a.scn": GASLIB_FLOWS})
    expect(page.locator("#model-pressure-error")).to_contain_text("would fall to zero")
    page.fill("#model-pressure", "60")
    assert max(solver.steady_state(explore.runs("pressure=60").scenario()).pressure.values()) > 59


def test_a_node_is_controlled_from_the_map_and_keeps_its_offtake(explore):
    start = gas_grid(None, ["City"], disturbance_offtake="Town: 2*(t > 60)", grid_end_time=400)
    page = explore.open(f"/?{to_query(start)}").page
    click_node(explore, "network-graph", "Hill")
    page.get_by_role("button", name="Control here").click()
    explore.runs("Hill").assert_shows(start.replace({"model.control_at": ["City", "Hill"]}))
    expect(page.locator("#node-control")).to_have_text("Stop control here")
    page.wait_for_url(lambda url: "view.node=" in url)
    explore.open(page.url)
    expect(page.locator("#node")).to_have_text("Hill")


def test_the_gain_is_explained_on_arcs_of_unequal_cells(explore):
    page = explore.open("/?model.name=gas-grid&grid.end_time=400&view.tab=why").page
    weight = solver.simulate(explore.scenario()).series.mu_hat[0]
    expect(page.locator("#why-note")).to_contain_text(f"μ* = {weight:.3g}")
    expect(page.locator("#why-weights-graph")).to_contain_text("Terminal – Inlet")


def test_a_frame_of_the_playback_has_the_colours_that_plotly_would_give(explore):
    page = explore.open("/?model.name=gas-grid").page
    before = page.evaluate(FILLS)
    quick = page.evaluate(
        f"""() => {{
          const slider = Object.assign(document.getElementById("time"), {{ value: 9 }});
          slider.dispatchEvent(new Event("input", {{ bubbles: true }}));
          return ({FILLS})();
        }}"""
    )
    page.wait_for_function(
        "document.querySelector('#network-graph .js-plotly-plot').data[1].marker.color[0] > 0.01"
    )
    first, fast, exact = (
        np.array([fill[4:-1].split(",") for fill in fills if fill.startswith("rgb(")], float)
        for fills in (before, quick, page.evaluate(FILLS))
    )
    assert np.abs(fast - exact).max() <= 4 < np.abs(first - exact).max()


def test_a_network_too_large_for_a_link_is_saved_as_a_file(explore):
    scenario = gas_grid(random_network(0, 170, compressors=0), grid_end_time=1)
    page = explore.open(f"/#{to_query(scenario)}").page
    expect(page.locator("#facts")).to_contain_text("too large for a link")
    with page.expect_download() as download:
        explore.menu("Share", "Copy link")
    expect(page.locator("#toast")).to_contain_text("shared as a file")
    assert solver.load(download.value.path()) == scenario


def test_the_template_opens_as_it_is(explore):
    page = explore.open().page
    explore.choose("model", "Network from a file")
    with page.expect_download() as download:
        page.click("#template")
    page.evaluate(DROP, {"mine.toml": Path(download.value.path()).read_text()})
    assert len(explore.runs("Fork").scenario().system.arcs) == 3


def test_stability_draws_the_slowest_mode_and_takes_another_valve(explore):
    scenario = solver.Scenario.from_dict({"model": {"name": "network", "arcs": [
        {"from": "Hub", "to": end} for end in "ABC"
    ], "control_at": ["A"]}})  # fmt: skip
    explore.visit(f"/stability?{to_query(scenario)}")
    page = explore.page
    expect(page.locator("#stability-verdict")).to_have_attribute("data-state", "completed")
    expect(page.locator("#stability-headline")).to_contain_text("On the edge")
    expect(page.locator("#stability-mode-note")).to_contain_text("neither grows nor decays")
    click_node(explore, "stability-mode", "B")
    expect(page.locator("#stability-headline")).to_contain_text("Stable")
    assert explore.scenario().model.control_at == ("A", "B")
