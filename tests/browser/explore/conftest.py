import pytest

from tests.browser.explore.driver import Explore


@pytest.fixture
def explore(new_page):
    """Without the opening playback, which would move what the tests read."""
    return Explore(
        new_page(reduced_motion="reduce", permissions=["clipboard-read", "clipboard-write"])
    )
