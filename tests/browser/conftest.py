"""Chromium on the real dashboard. A console error or a request to another host fails the test."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.serving import program, serve

# The headless shell comes first: it has no window of its own to draw, and so costs less.
CHROMIUM = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]

# The server's workers have a low priority, so beside other tests a long job gets little of a core.
LONGEST_WAIT_MS = 90_000

expect.set_options(timeout=LONGEST_WAIT_MS)


@pytest.fixture(scope="session")
def server():
    with serve() as url:
        yield url


@pytest.fixture(scope="session")
def browser():
    path = program(*CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def new_page(browser, request):
    """Opens a page as a new user. Options go to Playwright's `new_context`.

    `tolerate` lists parts of the console errors that the test provokes on purpose.
    """
    contexts, faults = [], []

    def open_page(tolerate=(), **options):
        options.setdefault("viewport", {"width": 1366, "height": 768})
        if "base_url" not in options:
            options["base_url"] = request.getfixturevalue("server")
        context = browser.new_context(**options)
        context.set_default_timeout(LONGEST_WAIT_MS)
        contexts.append(context)

        def on_console(message):
            if message.type == "error" and not any(part in message.text for part in tolerate):
                faults.append(f"console: {message.text} ({message.location['url']})")

        def on_request(sent):
            address = urlsplit(sent.url)
            if address.scheme in ("http", "https") and address.hostname != "127.0.0.1":
                faults.append(f"request to another host: {sent.url}")

        context.on("console", on_console)
        context.on("request", on_request)
        context.on("weberror", lambda error: faults.append(f"exception: {error.error}"))
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
