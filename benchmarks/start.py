"""From the command to the first verdict on screen, with and without a compiled kernel.

    python -m benchmarks.start [--rounds 3]

A round starts `python app.py` twice: once as a later start, and once with an empty folder for
numba's cache. Chromium is already running, and opens the address as soon as the server is healthy.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import print_machine, print_table
from tests.browser.conftest import QUIET
from tests.serving import Server, compile_kernel, program


def first_verdict(browser: Browser, **settings: str) -> tuple[float, float]:
    """The seconds until the server is healthy, and until the verdict is up."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        began = time.perf_counter()
        with Server(**settings) as server:
            healthy = time.perf_counter() - began
            page.goto(server.url, wait_until="commit")
            page.locator("#verdict[data-outcome]", has_text="Rate met").wait_for(timeout=120_000)
            return healthy, time.perf_counter() - began


def first_start(browser: Browser) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as empty:
        times = first_verdict(browser, NUMBA_CACHE_DIR=empty)
        assert not list(Path(empty).glob("*.nbc")), "the verdict did not come before the kernel"
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    compile_kernel()
    with sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome", "chrome")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        measured = [(*first_verdict(browser), *first_start(browser)) for _ in range(rounds)]
    later_healthy, later, first_healthy, first = map(statistics.median, zip(*measured, strict=True))
    rows = (
        ("A later start", later_healthy, later, 1.0),
        ("With nothing compiled", first_healthy, first, first / later),
    )
    print_machine()
    header = ("start", "seconds until healthy", "until the verdict", "over a later start")
    print_table(f"Medians of {rounds} rounds", header, rows)


if __name__ == "__main__":
    main()
