"""The address under Safari's limit of 100 history calls in 10 s, which Chromium is given here."""

import pytest

from tests.browser.explore.driver import Explore
from tests.browser.test_stability import Stability

SAFARI = """{
  const safari = (window.safari = { calls: [], refused: 0 });
  for (const method of ["pushState", "replaceState"]) {
    const native = history[method].bind(history);
    history[method] = (...given) => {
      safari.calls = safari.calls.filter((time) => time > performance.now() - 10000);
      if (safari.calls.length >= 100) {
        safari.refused++;
        throw new DOMException(`Attempt to use history.${method}() too often`, "SecurityError");
      }
      safari.calls.push(performance.now());
      native(...given);
    };
  }
}"""
USE_UP_ALLOWANCE = "safari.calls = Array(100).fill(Infinity)"
RENEW_ALLOWANCE = "safari.calls = []"
WRITE_RATES = """count => {
  for (let k = 1; k <= count; k++)
    kappastar.address.writeSuffix(`?control.rate=${k / 100}`, "replaceState");
}"""


@pytest.fixture
def safari(new_page):
    page = new_page(reduced_motion="reduce")
    page.add_init_script(SAFARI)
    return page


def slide_beyond_the_limit(page, slider):
    page.evaluate(USE_UP_ALLOWANCE)
    for _ in range(3):
        page.press(slider, "ArrowRight")
    page.wait_for_function("safari.refused > 0")


def test_explore_runs_on_beyond_the_limit_and_the_address_catches_up(safari):
    explore = Explore(safari).open()
    slide_beyond_the_limit(safari, "#rate-slider")
    explore.reaches("completed")
    assert "rate" not in safari.url
    safari.evaluate(RENEW_ALLOWANCE)
    rate = safari.input_value("#rate")
    assert float(rate) > 1
    explore.runs(f"rate={rate}").assert_shows(explore.scenario())
    safari.go_back()
    safari.wait_for_function("document.getElementById('rate').value === '1'")


def test_stability_catches_up_with_its_slider_after_the_limit(safari):
    stability = Stability(safari).open("/stability")
    slide_beyond_the_limit(safari, "#stability-gain-slider")
    safari.evaluate(RENEW_ALLOWANCE)
    assert stability.says("κ = 0.53").scenario().control.gain == 0.53


def test_rapid_writes_stay_under_the_limit_and_the_last_one_counts(safari):
    explore = Explore(safari).open()
    safari.evaluate(WRITE_RATES, 250)
    explore.runs("rate=2.5")
    assert safari.evaluate("safari.refused") == 0


def test_a_write_that_waits_does_not_follow_the_user_to_another_page(safari):
    explore = Explore(safari).open("/?control.rate=2")
    safari.get_by_role("link", name="Lessons").click()
    safari.get_by_role("link", name="Explore", exact=True).click()
    safari.wait_for_selector(".full #rate")
    explore.reaches()
    slide_beyond_the_limit(safari, "#rate-slider")
    explore.reaches()
    safari.go_back()
    safari.wait_for_url("**/lessons")
    safari.evaluate(RENEW_ALLOWANCE)
    safari.wait_for_timeout(1500)  # longer than the pause before a write is tried again
    assert safari.url.endswith("/lessons")
