"""Take the pictures in this folder anew, from the running product.

    python -m docs.pictures.regenerate [NAME ...]

It needs the `dev` extra and Chromium on PATH.
"""

import sys
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.conftest import QUIET
from tests.browser.explore.driver import Explore
from tests.serving import program, serve


def explore(page: Page) -> None:
    Explore(page).open()
    page.locator("#time").fill("8")


def compare(page: Page) -> None:
    Explore(page).open("/?control.rate=0.1").tab("Compare")
    page.wait_for_selector("#compare-rows tr:nth-child(3)")


def network(page: Page) -> None:
    page.emulate_media(color_scheme="dark")
    Explore(page).open("/?model.name=gas-network&grid.end_time=300")
    page.locator("#time").fill("20")


def stability(page: Page) -> None:
    page.goto("/stability")
    page.wait_for_selector(".heatmaplayer image", state="attached")


PICTURES: dict[str, Callable[[Page], None]] = {
    scene.__name__: scene for scene in (explore, compare, network, stability)
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"No such picture: {min(unknown)}. There are {', '.join(PICTURES)}.")
    with serve() as url, sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome", "chrome")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        for name in names or PICTURES:
            size = {"width": 1366, "height": 768}
            page = browser.new_page(base_url=url, viewport=size, reduced_motion="reduce")
            PICTURES[name](page)
            page.evaluate("document.activeElement.blur()")
            page.wait_for_timeout(2000)  # typesetting and resizing announce no end
            page.screenshot(path=(target := Path(__file__).with_name(f"{name}.png")))
            print(f"{target.name}: {target.stat().st_size // 1024} KB")
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:])
