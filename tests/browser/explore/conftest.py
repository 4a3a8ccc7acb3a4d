import pytest

from tests.browser.explore.driver import Explore


@pytest.fixture(scope="package")
def shared(browser, server):
    """One loaded app for all these tests, since loading it takes longer than most of them do."""
    context = browser.new_context(
        base_url=server,
        viewport={"width": 1366, "height": 768},
        permissions=["clipboard-read", "clipboard-write"],
        reduced_motion="reduce",  # the opening playback would move what the tests read
    )
    faults = []
    own = (server, "data:", "blob:")
    context.on("console", lambda line: line.type == "error" and faults.append(line.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
    yield context.new_page(), faults
    context.close()


@pytest.fixture
def explore(shared):
    """The test fails on a console error, or on a request to another host."""
    page, faults = shared
    faults.clear()
    yield Explore(page)
    assert not faults


@pytest.fixture
def phone(new_page):
    options = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    return Explore(new_page(reduced_motion="reduce", **options))


@pytest.fixture
def resize(explore):
    """Gives the shared page another size, for one test."""
    usual = explore.page.viewport_size
    yield lambda width, height: explore.page.set_viewport_size({"width": width, "height": height})
    explore.page.set_viewport_size(usual)
