"""What a newcomer sees: a sentence, the pipe, and terms that explain themselves."""

import re

import pytest
from playwright.sync_api import expect

import solver
from layouts.explore.terms import TERMS

PICTURE = "document.getElementById('pipe').toDataURL()"


def test_it_says_what_it_is_and_the_pipe_follows_the_cursor(explore):
    page = explore.open().page
    for selector in ("h1", "#first-lesson", "#pipe", ".pipe-moral", "#laboratory > summary"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    expect(page.locator("#first-lesson")).to_have_attribute("href", "/lessons")
    expect(page.locator(".pipe-moral")).to_contain_text("A large gain κ is the cheap one")
    expect(explore.verdict).not_to_contain_text("you asked")
    # The paper's R⁻(0, x) is cos(πx), and M's gain is 0.383.
    reading = page.locator("#pipe-reading")
    expect(reading).to_contain_text("Left end, κ = 0.38: 1.00 arrives, 0.38 is sent back.")
    at_first = page.evaluate(PICTURE)
    page.locator("#time").fill("8")
    expect(page.locator("#time-readout")).to_have_text("t = 0.42")
    expect(reading).not_to_contain_text("1.00 arrives")
    assert page.evaluate(PICTURE) != at_first
    field = solver.simulate(solver.Scenario()).field
    arriving = float(re.search(r"Right end, κ = 0.38: ([\d.]+)", reading.text_content())[1])
    assert arriving == pytest.approx(field.plus[abs(field.t - 0.42).argmin(), 0, -1], abs=0.03)


def test_terms_explain_themselves_and_the_weight_has_one_symbol(explore):
    page = explore.open("/?control.law=fixed-weight").page
    tooltip = page.get_by_role("tooltip")
    for word, element in {
        "M": page.get_by_role("radio", name="M", exact=True),
        "Q": page.get_by_role("radio", name="Q", exact=True),
        "CFL": page.locator("#cfl-label .term"),
        "scaled Lyapunov": page.locator("#decay-graph .legendtoggle").nth(1),
    }.items():
        element.hover()
        expect(tooltip).to_have_text(TERMS[word])
    page.keyboard.press("Escape")
    expect(tooltip).to_be_hidden()
    page.get_by_label("Terms", exact=True).press("Enter")
    expect(page.get_by_text(TERMS["CFL"])).to_be_visible()
    explore.tab("Why this gain?")
    expect(page.locator("#why-rates-graph")).to_contain_text("weight μ*")
    assert "μ̂" not in page.locator("main").text_content()
