"""The spectrum and the verdict of a loop with an observer, against runs and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from solver.analysis.spectrum.eigenvalues import spectra_of
from solver.analysis.spectrum.sampled import sampled_rate
from solver.analysis.stability import response_of
from solver.loop import closed_loop
from tests.solver.shorthand import REST, SMOOTH, scenario, simulated

VARYING = {
    "name": "custom",
    "speed_plus": "1 + x/2",
    "source_plus": "0.2*Rp + (0.6 + x)*Rm",
    "source_minus": "0.9*Rp - 0.2*x*Rm",
    "coupling": [[0, 0.3], [0.08, 0]],
    "actuation": [[0, 0], [1, 0]],
    "law": "backstepping",
}
KINDS = ("copy", "backstepping")


def coupled(c):
    return {"name": "custom", "source_plus": f"{c}*Rm", "source_minus": f"{c}*Rp"}


def late_rate(run):
    """From the integrals over two long windows, which an oscillation moves less than a fit."""
    t = run.series.t
    width = 0.4 * t[-1]
    means = [
        np.sum(np.log(run.series.norm2) * np.sin(np.pi * ((t - start) / width).clip(0, 1)) ** 2)
        / np.sum(np.sin(np.pi * ((t - start) / width).clip(0, 1)) ** 2)
        for start in (0.2 * t[-1], 0.6 * t[-1])
    ]
    return (means[0] - means[1]) / width


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("delay", [0.15, 0.6])
def test_the_rate_with_a_delay_is_that_of_a_long_run(kind, delay):
    given = scenario(**VARYING, kind=kind, delay=delay, cells=64, end_time=60)
    rate = spectra_of(closed_loop(given).linearization()).at(0.5).rate
    assert rate == pytest.approx(late_rate(solver.simulate(given)), rel=0.01, abs=0.003)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sensor", [{"period": 0.4}, {"period": 0.2, "delay": 0.3}])
def test_the_rate_with_a_hold_is_that_of_a_long_run(kind, sensor):
    given = scenario(**VARYING, kind=kind, **sensor, cells=64, end_time=60)
    rate = sampled_rate(closed_loop(given).linearization(), 0.5)
    assert rate == pytest.approx(late_rate(solver.simulate(given)), rel=0.03, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("entry", [{"minus": "sin(2*t)"}, {"source_plus": "sin(2*t)*x"}])
def test_the_frequency_response_is_that_of_a_driven_run(kind, entry):
    keys = {**VARYING, **REST, "delay": 0.1, "disturbance": entry, "end_time": 16 * math.pi}
    given = scenario(**keys, kind=kind, cells=64)
    series = solver.simulate(given).series
    t = np.linspace(14 * math.pi, 16 * math.pi, 400, endpoint=False)
    mean = np.interp(t, series.t, series.norm2).mean()
    assert response_of(given, [2], None)[0] ** 2 / 2 == pytest.approx(mean, rel=0.003)


def test_the_delay_margin_is_where_the_whole_loop_turns_unstable():
    given = scenario(**coupled(1.5), law="backstepping", kind="backstepping")
    found = solver.stability(given.replace({"control.rate": 0.1}))
    assert (found.rate, found.estimate_rate, found.guarantees) == (math.inf, math.inf, {})
    before, after = (
        simulated(**coupled(1.5), law="backstepping", kind="backstepping", delay=d, end_time=200)
        for d in found.delay_margin * np.array([0.93, 1.07])
    )
    assert before.summary.observed_rate > 0 > after.summary.observed_rate


def absorbed_rate(c):
    """For the sources c R⁻ and c R⁺ and no inflow, the leading mode is R⁺ = sin(c x sin θ).

    It has s = c cos θ, and R⁻ vanishes at x = 1 if θ + c sin θ = π.
    """
    angle = brentq(lambda a: a + c * math.sin(a) - math.pi, 1e-9, math.pi - 1e-3)
    return -2 * c * math.cos(angle)


def test_the_verdict_says_how_fast_the_estimate_converges():
    run = simulated(**coupled(1.2), gain=-0.1, rate=0.5, kind="copy")
    found = solver.stability(run.scenario)
    assert found.estimate_rate == pytest.approx(absorbed_rate(1.2), rel=1e-6)
    assert f"The estimate converges at rate {absorbed_rate(1.2):.3g}." in run.verdict().notes


@pytest.mark.parametrize("law", ["backstepping", "Q", "fixed-gain"])
def test_a_pipe_that_is_too_long_defeats_the_copy(law):
    keys = {**coupled(1.7), "law": law, "gain": -0.5, "rate": 0.05, **SMOOTH}
    verdict = simulated(**keys, kind="copy").verdict()
    assert verdict.outcome == "missed"
    assert "cannot converge" in verdict.text
    assert f"grows at rate {-absorbed_rate(1.7):.3g}" in verdict.headline


def test_the_times_of_the_observer_and_the_law_add_up():
    events = [{"time": 1, "plus": "sin(pi*x)^6"}]
    verdict = simulated(law="backstepping", kind="backstepping", events=events).verdict()
    assert (verdict.outcome, verdict.basis) == ("met", "proof")
    assert "vanish by t = 5" in verdict.headline
    assert "The estimate is exact from t = 3 on." in verdict.notes


def test_no_proof_survives_and_the_law_is_not_said_to_read_the_state():
    assert simulated(law="M", kind="copy").verdict().basis == "spectrum"
    text = simulated(law="backstepping", kind="copy", noise=0.01).verdict().text
    assert "whole state" not in text
    assert "apart from the effect of the sensor's errors" in text


def test_a_blow_up_of_the_estimate_alone_is_named():
    given = scenario(source="quadratic", gain=0.5, kind="copy", plus="0.01", minus="0")
    verdict = solver.simulate(given.replace({"observer.plus": "-20*sin(pi*x)"})).verdict()
    assert verdict.outcome == "missed"
    assert "It is the estimate that blows up, and not the state." in verdict.notes
