"""How many frames the page shows while a run streams or a slider is dragged, and at what cost.

    python -m benchmarks.responsiveness [--runs N]

The yardstick is a bare page that redraws the paper's three figures with `Plotly.react` in a loop.
A frame counts if the browser paints it after a graph has changed, and a motion's rate is that of
the graph in view that got the fewest. A stream is watched from the click on Run until its verdict
is up; a drag is three seconds of a real mouse. A long task is one of over 50 ms, as the browser
reports it, and all of its time counts. The slow device is Chromium's own throttling of the
processor. ``benchmarks.click`` also takes from here the weight of a first visit, and playback.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Page, ViewportSize, sync_playwright
from plotly.offline import get_plotlyjs

from benchmarks.timing import print_machine, print_table
from tests.browser.conftest import QUIET
from tests.browser.measures import FIRST_GRAPHS, first_visit
from tests.serving import Server, program

PROJECTOR = ViewportSize(width=1366, height=768)
SLOWDOWNS = (1, 6)
STREAMED = "/?grid.cells=2048&grid.end_time=30"
PLAYED = {
    "the paper's run": "/",
    "2048 cells": STREAMED,
    "a network": "/?model.name=gas-grid",
}

SECONDS = 3
GRAPHS = ["density-graph", "decay-graph", "control-graph"]


class Drag(NamedTuple):
    address: str
    slider: str


DRAGS = {
    "the rate": Drag("/", "rate-slider"),
    "a gain": Drag("/?control.law=fixed-gain", "gain-slider"),
    "a parameter": Drag("/?model.source=a*cos(pi*x)&parameters.a=0.3", "parameter-a-slider"),
    "a gain in lesson 1": Drag("/lessons?lesson=1-reflection", "lesson-gain"),
    "a parameter in lesson 2": Drag("/lessons?lesson=2-source", "lesson-model-strength"),
    "the rate in lesson 4": Drag("/lessons?lesson=4-m-against-q", "lesson-rate"),
}

WATCH = """ids => {
  const tasks = [];
  const frames = [];
  const taskObserver = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  taskObserver.observe({ type: "longtask" });
  const inView = ids.map((id) => document.getElementById(id)).filter((e) => e?.checkVisibility());
  const graphs = inView.map((element) => {
    const graph = { changed: false, frames: 0 };
    graph.observer = new MutationObserver(() => (graph.changed = true));
    // A line, the heat map as an image or as a canvas, and the pipe.
    const attributeFilter = ["d", "href", "width", "data-time"];
    graph.observer.observe(element, { subtree: true, attributeFilter });
    return graph;
  });
  const began = performance.now();
  let request = requestAnimationFrame(function count(time) {
    frames.push(time);
    for (const graph of graphs) {
      graph.frames += graph.changed;
      graph.changed = false;
    }
    request = requestAnimationFrame(count);
  });
  window.endWatch = async () => {
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    cancelAnimationFrame(request);
    tasks.push(...taskObserver.takeRecords());
    for (const { observer } of [...graphs, { observer: taskObserver }]) observer.disconnect();
    const seconds = (performance.now() - began) / 1000;
    const durations = tasks.map(({ duration }) => duration);
    return {
      frames,
      rate: Math.min(...graphs.map((graph) => graph.frames)) / seconds,
      share: durations.reduce((sum, each) => sum + each, 0) / (1000 * seconds),
      longest: Math.max(0, ...durations),
    };
  };
}"""
RUN = """async () => {
  document.getElementById("run").click();
  do await new Promise((resolve) => setTimeout(resolve, 20));
  while (document.getElementById("verdict").dataset.state === "running");
}"""
FIGURES = """ids => ids.map((id) => {
  const plot = document.querySelector(`#${id} .js-plotly-plot`);
  const { data, layout, clientWidth, clientHeight } = plot;
  const figure = { id, data, layout: { ...layout, width: clientWidth, height: clientHeight } };
  return JSON.stringify(figure, (key, value) =>
    key.startsWith("_") ? undefined : ArrayBuffer.isView(value) ? Array.from(value) : value);
})"""
REDRAW = """async ([figures, seconds]) => {
  const parsed = figures.map((text) => JSON.parse(text));
  const end = performance.now() + 1000 * seconds;
  do {
    for (const { id, data, layout } of parsed) {
      await Plotly.react(id, data, { ...layout, datarevision: performance.now() });
    }
    await new Promise(requestAnimationFrame);
  } while (performance.now() < end);
}"""


@contextmanager
def dashboard() -> Iterator[tuple[Browser, str]]:
    """Chromium, and the address of a server of its own."""
    with Server() as server, sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome", "chrome")
        yield playwright.chromium.launch(executable_path=path, args=QUIET), server.url


def print_first_visits(browser: Browser, url: str) -> None:
    rows = []
    for path in FIRST_GRAPHS:
        sizes = []
        # Browsers ask for Brotli only over HTTPS and from their own machine.
        for encodings in (None, "gzip"):
            page = browser.new_page(viewport=PROJECTOR, reduced_motion="reduce")
            sizes += first_visit(page, url, path, encodings)
            page.close()
        rows.append([path, *(size / 1e6 for size in sizes)])
    header = ["page", "until the first graphs", "in all", "the same with gzip only", "in all"]
    print_table("A first visit, in MB", header, rows)


def _open(browser: Browser, address: str) -> Page:
    page = browser.new_page(viewport=PROJECTOR, reduced_motion="reduce")
    page.set_default_timeout(300_000)
    page.goto(address)
    if "/lessons" in address:
        page.click(".asking [data-run]")
    page.wait_for_selector("#verdict[data-state=completed]", state="attached")
    page.wait_for_selector("#equations mjx-container", state="attached")
    page.wait_for_timeout(1000)
    return page


def _watched(page: Page, slowdown: int, motion: Callable[[], object]) -> dict[str, Any]:
    device = page.context.new_cdp_session(page)
    device.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
    page.evaluate(WATCH, [*GRAPHS, "pipe"])
    motion()
    watched: dict[str, Any] = page.evaluate("endWatch()")
    device.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    device.detach()
    return watched


def _drag(page: Page, slider: str) -> None:
    """To and fro over most of the slider, once in two seconds, and without letting go."""
    box = page.locator(f"#{slider}").bounding_box()
    assert box
    began = time.monotonic()
    while (elapsed := time.monotonic() - began) < SECONDS:
        share = 0.15 + 0.7 * abs(elapsed % 2 - 1)
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        time.sleep(max(0, began + elapsed + 1 / 60 - time.monotonic()))


def _dragged(page: Page, slider: str, slowdown: int) -> dict[str, Any]:
    def press_and_drag() -> None:
        page.mouse.down()
        _drag(page, slider)

    page.hover(f"#{slider}")
    watched = _watched(page, slowdown, press_and_drag)
    released = _watched(page, slowdown, partial(_release, page))
    page.wait_for_timeout(500)
    return watched | {"longest": max(watched["longest"], released["longest"])}


def _release(page: Page) -> None:
    page.mouse.up()
    page.wait_for_selector("#verdict:not([data-state=running])", state="attached")


def _yardstick(browser: Browser, url: str) -> Callable[[int], dict[str, Any]]:
    source = _open(browser, url)
    figures = source.evaluate(FIGURES, GRAPHS)
    source.close()
    page = browser.new_page(viewport=PROJECTOR)
    page.set_content("".join(f'<div id="{name}" style="float: left"></div>' for name in GRAPHS))
    page.add_script_tag(content=get_plotlyjs())
    page.evaluate(REDRAW, [figures, 1])
    return partial(_watched, page, motion=partial(page.evaluate, REDRAW, [figures, SECONDS]))


def _rows(name: str, measure: Callable[[int], dict[str, Any]], count: int) -> Iterator[list[Any]]:
    for slowdown in SLOWDOWNS:
        runs = [measure(slowdown) for _ in range(count)]
        rate = statistics.median(run["rate"] for run in runs)
        share = statistics.median(run["share"] for run in runs)
        yield [name, slowdown, rate, f"{share:.0%}", round(max(run["longest"] for run in runs))]


def _motions(browser: Browser, url: str, count: int) -> Iterator[list[Any]]:
    yield from _rows("the yardstick", _yardstick(browser, url), count)
    page = _open(browser, url + STREAMED)
    stream = partial(_watched, page, motion=partial(page.evaluate, RUN))
    yield from _rows("2048 cells to T = 30 stream", stream, count)
    page.close()
    for name, (address, slider) in DRAGS.items():
        page = _open(browser, url + address)
        yield from _rows(f"dragging {name}", partial(_dragged, page, slider), count)
        page.close()


def print_frames(browser: Browser, url: str, count: int) -> None:
    header = ["motion", "slowdown", "frames a second", "in long tasks", "longest task (ms)"]
    print_table(f"Frames, as the median of {count}", header, _motions(browser, url, count))


def print_playback(browser: Browser, url: str) -> None:
    rows = []
    for name, address in PLAYED.items():
        page = _open(browser, url + address)
        for slowdown in SLOWDOWNS:
            page.click("#play")
            played = _watched(page, slowdown, partial(page.wait_for_timeout, 1000 * SECONDS))
            page.click("#play")
            frames = played["frames"]
            gaps = [later - earlier for earlier, later in pairwise(frames)]
            rate, slow = 1000 / statistics.mean(gaps), statistics.quantiles(gaps, n=20)[-1]
            rows.append([name, slowdown, round(rate), round(slow), f"{played['share']:.0%}"])
        page.close()
    header = ["run", "slowdown", "frames a second", "95% of frames within (ms)", "in long tasks"]
    print_table("Playback", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=3, help="of each motion (default: 3)")
    count = parser.parse_args().runs
    print_machine()
    with dashboard() as (browser, url):
        print_frames(browser, url, count)


if __name__ == "__main__":
    main()
