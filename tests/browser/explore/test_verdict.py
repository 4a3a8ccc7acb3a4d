"""The verdict on the page: its colour, its warnings and its remedy."""

from playwright.sync_api import expect

import solver
from solver.scenario.link import to_query
from tests.browser.explore.driver import NAVIGATE
from tests.solver.shorthand import reference_cases, scenario

WATCH_TONES = """() => {
  const verdict = document.getElementById("verdict");
  window.tones = [];
  const note = () => verdict.dataset.state !== "running" && tones.push(verdict.dataset.tone);
  new MutationObserver(note).observe(verdict, { attributes: true });
}"""


def test_no_loop_that_its_own_run_misjudges_is_ever_green(explore):
    page = explore.open().page
    expect(explore.verdict).to_have_attribute("data-basis", "proof")
    explore.open("/?control.law=Q")
    page.evaluate(WATCH_TONES)
    for case in reference_cases("wrong-verdicts"):
        asked = solver.Scenario.from_dict(case["scenario"])
        verdict = solver.simulate(asked).verdict()
        page.evaluate(NAVIGATE, f"/?{to_query(asked)}")
        expect(page.locator("#verdict-headline")).to_have_text(verdict.headline)
        expect(page.locator("#verdict-warnings li")).to_have_text(verdict.warnings)
        expect(explore.reaches().verdict).to_have_attribute("data-outcome", "missed")
    assert set(page.evaluate("tones")) == {"bad"}


def test_the_button_applies_the_remedy(explore):
    page = explore.open(f"/?{to_query(scenario(source='quadratic', end_time=1))}").page
    expect(explore.verdict).to_have_attribute("data-tone", "warn")
    expect(explore.verdict).to_contain_text("Undecided")
    page.get_by_role("button", name="Use the end time 20").click()
    expect(explore.runs("end_time=20").verdict).to_have_attribute("data-tone", "good")
    expect(page.locator("#verdict-remedy")).to_be_hidden()

    explore.open("/?model.strength=1&control.rate=0.1")
    page.get_by_role("button", name="Use the gain 0.349").click()
    expect(explore.runs("gain=0.349").verdict).to_have_attribute("data-outcome", "met")
