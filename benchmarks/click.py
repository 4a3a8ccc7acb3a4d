"""The page in Chromium: a click, a first visit, the start, frames in motion, and playback.

    python -m benchmarks.click [--clicks N] [--runs N] [--beside FOLDER] [PART ...]

The parts are ``click``, ``visit``, ``start``, ``stream`` and ``playback``.

A click on Run is held against a bare page on the same job machinery: its job returns the paper's
four figures, built beforehand, and they go straight into four graphs. Both pages are timed inside
Chromium, from the click to the first frame after every graph in view has been redrawn and, on the
real page, the verdict is up. Clicks alternate between the pages; medians are compared.

The start is timed from opening the address in a new profile, with nothing cached, until the verdict
stands above the drawn graphs. With ``--beside``, visits to another checkout alternate with ours.

``benchmarks/responsiveness.py`` describes the others.
"""

import argparse
import statistics
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html
from playwright.sync_api import Browser, Page

import solver
from benchmarks import responsiveness
from benchmarks.timing import print_machine, print_table
from callbacks.modules import load_modules
from callbacks.server.dash_adapter import JobManager, background
from callbacks.server.http import harden
from callbacks.server.jobs import Report
from callbacks.server.local import serve
from callbacks.server.settings import Settings
from layouts.components import graph_card
from solver.plots.combined import four_graphs
from tests.serving import ROOT, Server

WARM_UP = 5
GRAPHS = ["density-graph", "decay-graph", "profile-graph", "control-graph"]

TIMED_CLICK = """async () => {
  const drawn = [...document.querySelectorAll(".js-plotly-plot")]
    .filter((plot) => plot.checkVisibility({ visibilityProperty: true }))
    .map((plot) => new Promise((resolve) => plot.once("plotly_afterplot", resolve)));
  const frame = () => new Promise(requestAnimationFrame);
  const began = performance.now();
  document.getElementById("run").click();
  await Promise.all(drawn);
  do await frame(); while (document.getElementById("verdict")?.dataset.state === "running");
  return performance.now() - began;
}"""

NOTE_FIRST_VERDICT = """new MutationObserver((_, observer) => {
  if (!document.querySelector("#verdict[data-state=completed]")) return;
  observer.disconnect();
  requestAnimationFrame(() => setTimeout(() => (window.firstVerdictAt = performance.now())));
}).observe(document, { subtree: true, attributeFilter: ["data-state"] })"""


@cache
def _figures() -> list[dict[str, Any]]:
    return list(four_graphs(solver.simulate(solver.Scenario())).values())


def empty_job(report: Report, request: dict[str, Any]) -> dict[str, Any]:
    """The figures that this worker built when it started."""
    return {"figures": _figures()}


def serve_baseline() -> None:
    """The bare page."""
    settings = Settings.from_environment()
    app = Dash(
        __name__,
        assets_folder=str(ROOT / "assets"),
        assets_path_ignore=["^modules$"],
        compress=True,
        update_title=None,
        background_callback_manager=JobManager(settings),
    )
    grid = {"display": "grid", "gridTemplate": "288px 288px / 506px 506px"}
    app.layout = [
        html.Button("Run", id="run"),
        html.Div([graph_card(name, name) for name in GRAPHS], style=grid),
        *(dcc.Store(id=name) for name in ("request", "progress", "result")),
    ]
    background(
        app, empty_job, request="request", progress="progress", result="result", warmup_request={}
    )
    app.clientside_callback(
        "clicks => ({id: `click ${clicks}`})", Output("request", "data"), Input("run", "n_clicks")
    )
    app.clientside_callback(
        "({id, data}) => data.figures.map(f => ({...f, layout: {...f.layout, datarevision: id}}))",
        [Output(name, "figure") for name in GRAPHS],
        Input("result", "data"),
        prevent_initial_call=True,
    )
    load_modules(app)
    harden(app, settings)
    serve(app, settings)


def _click(page: Page) -> float:
    page.wait_for_timeout(500)  # the real page checks its resolution after each run
    return float(page.evaluate(TIMED_CLICK))


def time_clicks(browser: Browser, url: str, clicks: int) -> None:
    bare = (sys.executable, "-c", "from benchmarks.click import serve_baseline; serve_baseline()")
    with Server(bare) as baseline:
        pages = {}
        for name, address in (("kappastar", url), ("empty callback", baseline.url)):
            page = browser.new_page(viewport=responsiveness.PROJECTOR, reduced_motion="reduce")
            page.goto(address)
            page.wait_for_selector("#control-graph .scatterlayer .trace", state="attached")
            page.wait_for_load_state("networkidle")
            pages[name] = page
        rounds = [[_click(page) for page in pages.values()] for _ in range(WARM_UP + clicks)]
        for page in pages.values():
            page.close()
    medians = []
    print()
    for name, times in zip(pages, zip(*rounds[WARM_UP:], strict=True), strict=True):
        low, median, high = statistics.quantiles(times, n=4)
        medians.append(median)
        print(f"{name:15} median {median:5.0f} ms, quartiles {low:.0f} and {high:.0f}")
    print(f"ratio {medians[0] / medians[1]:.2f}")


def _start(browser: Browser, url: str) -> float:
    page = browser.new_page(viewport=responsiveness.PROJECTOR)
    page.add_init_script(NOTE_FIRST_VERDICT)
    page.wait_for_timeout(1000)  # the new profile's own start is not the page's
    page.goto(url, wait_until="commit")
    found = page.wait_for_function("window.firstVerdictAt", polling=250, timeout=120_000)
    seconds = float(found.json_value()) / 1000
    page.close()
    return seconds


def time_starts(browser: Browser, url: str, visits: int, beside: Path | None) -> None:
    with ExitStack() as stack:
        urls = {"this checkout": url}
        if beside:
            urls[str(beside)] = stack.enter_context(Server(cwd=beside)).url
        rounds = [[_start(browser, each) for each in urls.values()] for _ in range(1 + visits)]
    rows = [
        [name, first, statistics.median(later), min(later), max(later)]
        for name, (first, *later) in zip(urls, zip(*rounds, strict=True), strict=True)
    ]
    header = ["server", "its first visit", "median of the later ones", "least", "most"]
    print_table("From the address to the first verdict, in seconds", header, rows)
    if beside:
        print(f"\nratio {rows[0][2] / rows[1][2]:.2f}")


def main() -> None:
    parts = {
        "click": lambda browser, url: time_clicks(browser, url, given.clicks),
        "start": lambda browser, url: time_starts(browser, url, given.runs, given.beside),
        "visit": responsiveness.print_first_visits,
        "stream": lambda browser, url: responsiveness.print_frames(browser, url, given.runs),
        "playback": responsiveness.print_playback,
    }
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)} (default: all)")
    parser.add_argument("--clicks", type=int, default=40, help="on each page (default: 40)")
    parser.add_argument("--runs", type=int, default=3, help="of a start or a motion (default: 3)")
    parser.add_argument("--beside", type=Path, help="a checkout whose start to time too")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}")
    print_machine()
    with responsiveness.dashboard() as (browser, url):
        for name in given.parts or parts:
            parts[name](browser, url)


if __name__ == "__main__":
    main()
