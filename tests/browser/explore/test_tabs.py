"""What lies behind the tabs: comparison, the reason for the gain, resolution and the sweep."""

import numpy as np
import pytest
from playwright.sync_api import expect

import solver


def names(explore):
    return [trace["name"] for trace in explore.traces("decay-graph")]


def test_the_laws_are_overlaid_at_once_and_a_pin_stays(explore):
    page = explore.open("/?control.rate=0.1").page
    explore.tab("Compare")
    rows = page.locator("#compare-rows tr")
    expect(rows).to_have_count(3)
    assert names(explore)[:3] == ["M (this run)", "Q", "min-norm"]
    for index, (law, met) in enumerate([("M", "yes"), ("Q", "no"), ("min-norm", "yes")]):
        summary = solver.simulate(explore.scenario().replace({"control.law": law})).summary
        cells = [
            f"{summary.observed_rate:#.3g}".replace("-", "−"),
            f"{summary.mean_kappa:#.3g}",
            f"{summary.effort:#.3g}",
            met,
            "",
        ]
        expect(rows.nth(index).locator("td")).to_have_text(cells)
        assert explore.traces("decay-graph")[index]["y"][-1] == summary.norm2_end
    page.click("#compare-laws")
    page.click("#pin")
    pinned = explore.norm2()
    page.fill("#rate", "2")
    explore.runs("rate=2")
    assert explore.traces("decay-graph")[1]["y"] == pinned != explore.norm2()
    page.get_by_role("button", name="Open Pin 1").click()
    assert explore.runs("rate=0.1").norm2() == pinned
    page.get_by_role("button", name="Remove Pin 1").click()
    expect(rows).to_have_count(1)
    assert "Pin 1" not in names(explore)


def test_why_this_gain_marks_the_crossing_and_follows_the_cursor(explore):
    page = explore.open("/?control.law=Q").page
    explore.tab("Why this gain?")
    # Under Q the paper's data start at μ̂ = μ + 2c.
    start = 1 + 1 / np.e
    expect(page.locator("#why-note")).to_contain_text(f"μ* = {start:.3g}")
    *_, chosen = explore.traces("why-rates-graph")
    assert (*chosen["x"], *chosen["y"]) == pytest.approx((start, 1), abs=5e-3)
    plus, _ = explore.traces("why-weights-graph")
    np.testing.assert_allclose(plus["y"], np.exp(-chosen["x"][0] * np.array(plus["x"])), rtol=1e-6)
    page.locator("#time").press("End")
    last = solver.simulate(explore.scenario()).series.mu_hat[-1]
    expect(page.locator("#why-note")).to_contain_text(f"μ* = {last:.3g}")


def test_the_resolution_check_warns_by_itself_and_is_offered_for_a_costly_run(explore):
    page = explore.open("/?model.source=quadratic&control.rate=0.1").page
    explore.choose("initial", "Step")
    explore.runs("sign")
    expect(page.locator("#tab-trust")).to_have_attribute("data-warning", "true")
    expect(explore.verdict).to_contain_text("128 cells")
    explore.tab("Can I trust it?")
    page.click("#trust-adopt")
    explore.runs("cells=128")
    page.fill("#cells", "400")
    page.click("#run")
    explore.runs("cells=400")
    page.click("#trust-check")
    expect(page.locator("#trust-graph")).to_contain_text("800 cells")
    finer = solver.simulate(explore.scenario().replace({"grid.cells": 800}))
    assert explore.traces("trust-graph")[1]["y"][-1] == finer.summary.norm2_end


def test_the_sweep_draws_each_law_and_a_click_runs_a_point(explore):
    explore.open().tab("Sweep")
    expect(explore.page.locator("#sweep-note")).to_contain_text("Click a mark")
    rates, gains = explore.traces("sweep-rate-graph"), explore.traces("sweep-gain-graph")
    assert [trace["name"] for trace in gains] == ["M", "Q", "min-norm"]
    rate, observed, gain = rates[1]["x"][2], rates[1]["y"][2], gains[1]["y"][2]
    explore.click_at("sweep-rate-graph", rate, observed)
    run = explore.runs("law=Q").assert_shows(
        solver.Scenario().replace({"control.law": "Q", "control.rate": rate})
    )
    assert (run.summary.observed_rate, run.summary.mean_kappa) == (observed, gain)
