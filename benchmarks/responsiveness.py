"""The parts of ``benchmarks.click`` that weigh a first visit and watch the page's main thread.

A streamed run is watched from the click on Run until its verdict is up and its graphs are painted.
A long task is one of over 50 ms, as the browser reports it, and all of its time counts. The slow
device is Chromium's own throttling of the processor.
"""

import statistics
from itertools import pairwise

from playwright.sync_api import Browser, Page, ViewportSize

from benchmarks.timing import print_table
from tests.browser.measures import FIRST_GRAPHS, first_visit

PROJECTOR = ViewportSize(width=1366, height=768)
SLOWDOWNS = (1, 6)
STREAMED = "/?grid.cells=2048&grid.end_time=30"
PLAYED = {
    "the paper's run": "/",
    "2048 cells": STREAMED,
    "a network": "/?model.name=gas-grid",
}

WATCH = """async ([button, milliseconds]) => {
  const [tasks, frames] = [[], []];
  const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  observer.observe({ type: "longtask" });
  let draws = 0;
  const [decay, count] = [document.querySelector("#decay-graph .js-plotly-plot"), () => draws++];
  decay.on("plotly_afterplot", count);
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const frame = () => new Promise(requestAnimationFrame);
  const began = performance.now();
  document.getElementById(button).click();
  if (milliseconds) while (performance.now() - began < milliseconds) frames.push(await frame());
  else do await sleep(20); while (document.getElementById("verdict").dataset.state === "running");
  await frame();
  await sleep(0);
  const elapsed = performance.now() - began;
  tasks.push(...observer.takeRecords());
  observer.disconnect();
  decay.removeListener("plotly_afterplot", count);
  return { elapsed, draws, frames, tasks: tasks.map(({ duration }) => duration) };
}"""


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
    page.wait_for_selector("#verdict[data-state=completed]")
    page.wait_for_selector("#equations mjx-container", state="attached")
    page.wait_for_timeout(1000)
    return page


def _slowed(page: Page, slowdown: int, button: str, milliseconds: int = 0) -> dict:
    device = page.context.new_cdp_session(page)
    device.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
    watched = page.evaluate(WATCH, [button, milliseconds])
    device.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    device.detach()
    return watched | {"share": 100 * sum(watched["tasks"]) / watched["elapsed"]}


def print_streams(browser: Browser, url: str, count: int) -> None:
    page, rows = _open(browser, url + STREAMED), []
    for slowdown in SLOWDOWNS:
        # The page learns the device's speed from the run before, so the first does not count.
        runs = [_slowed(page, slowdown, "run") for _ in range(1 + count)][1:]
        elapsed, draws, share = (
            statistics.median(run[key] for run in runs) for key in ("elapsed", "draws", "share")
        )
        longest = max((task for run in runs for task in run["tasks"]), default=0)
        rows.append([slowdown, elapsed / 1000, draws, f"{share:.0f}%", round(longest)])
    page.close()
    header = ["slowdown", "seconds", "redraws", "in long tasks", "longest task (ms)"]
    print_table("A streamed run, 2048 cells to T = 30", header, rows)


def print_playback(browser: Browser, url: str) -> None:
    rows = []
    for name, address in PLAYED.items():
        page = _open(browser, url + address)
        for slowdown in SLOWDOWNS:
            played = _slowed(page, slowdown, "play", 3000)
            page.click("#play")
            frames = played["frames"]
            gaps = [later - earlier for earlier, later in pairwise(frames)]
            rate, slow = 1000 / statistics.mean(gaps), statistics.quantiles(gaps, n=20)[-1]
            rows.append([name, slowdown, round(rate), round(slow), f"{played['share']:.0f}%"])
        page.close()
    header = ["run", "slowdown", "frames a second", "95% of frames within (ms)", "in long tasks"]
    print_table("Playback", header, rows)
