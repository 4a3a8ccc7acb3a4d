"""The sensor serves the whole controller, in the engine and in the spectrum alike."""

import math

import numpy as np
import pytest

import solver
from solver.analysis.spectrum.eigenvalues import spectra_of
from solver.analysis.stability import response_of
from solver.loop import closed_loop
from tests.solver.shorthand import REST, SMOOTH, reference_cases, scenario, simulated

UNSTABLE = {"name": "custom", "source_plus": "1.5*Rm", "source_minus": "2*Rp"}
ONE_END = {"coupling": [[0, 0.25], [0, 0]], "actuation": [[0, 0], [1, 0]]}


def late_rate(asked, cells=128, end_time=80):
    """Fitted to a long run, so that neither the start nor an oscillation matters."""
    changes = {"grid.cells": cells, "grid.end_time": end_time}
    changes |= {f"initial.{key}": text for key, text in SMOOTH.items()}
    return solver.simulate(asked.replace(changes)).summary.observed_rate


@pytest.mark.parametrize("case", reference_cases("sensed"))
def test_the_spectrum_and_a_run_have_the_reference_rate(case):
    asked = solver.Scenario.from_dict(case["scenario"])
    rate = case["expected"]["rate"]
    assert solver.stability(asked).rate == pytest.approx(rate, abs=0.002)
    assert late_rate(asked) == pytest.approx(rate, abs=0.02)
    verdict = solver.simulate(asked).verdict()
    assert (verdict.outcome, verdict.basis) == ("met" if rate > 0.1 else "missed", "spectrum")


@pytest.mark.parametrize(("gain", "k", "delay"), [(0, 2.5, 1), (0.3, 0.5, 0.25), (-0.6, 1, 0.7)])
def test_the_eigenvalues_under_pi_solve_its_characteristic_equation(gain, k, delay):
    asked = scenario(source="none", law="PI", gain=gain, integral=k, delay=delay)
    s = solver.stability(asked).eigenvalues[:8]
    waves = s * (1 - gain**2 * np.exp(-2 * s * (1 + delay)))
    integral = k * np.exp(-s * delay) * (1 + gain * np.exp(-s * (2 + delay)))
    assert s.size >= 4
    assert waves == pytest.approx(-integral, rel=1e-5)


@pytest.mark.parametrize("delay", [0.1, 0.4, 1])
def test_the_eigenvalues_under_backstepping_solve_its_characteristic_equation(delay):
    """Without a delay the loop has no eigenvalue, so the law turns the plant's characteristic
    function D into 1. With one, it is D + (1 − D) e^(−sδ), for which no kernel is needed."""
    asked = scenario(law="backstepping", delay=delay, **UNSTABLE, **ONE_END)
    s = spectra_of(closed_loop(asked).linearization()).at(0.5).eigenvalues[:4]
    z = np.sqrt(s**2 - 1.5 * 2)
    plant = np.exp(-s) * (np.cosh(z) + (s - 2 * 0.25) * np.sinh(z) / z)
    assert s.size >= 2
    assert plant == pytest.approx((plant - 1) * np.exp(-s * delay), rel=1e-3)


def test_an_integrator_alone_survives_a_quarter_of_its_period():
    asked = scenario(source="none", law="PI", gain=0, integral=2.5)
    assert solver.stability(asked).delay_margin == pytest.approx(math.pi / 5, rel=1e-6)


def test_a_held_integrator_takes_eulers_steps():
    """With κ = 0 and a steady inflow d, y = u + d, so each period multiplies y by 1 − k h."""
    keys = {"law": "PI", "gain": 0, "integral": 1.5, "period": 0.5, "end_time": 2}
    series = simulated(source="none", disturbance={"minus": 1}, **keys, **REST).series
    at_samples = np.interp([0, 0.5, 1, 1.5, 2], series.t, series.input)
    assert at_samples + 1 == pytest.approx(0.25 ** np.arange(5), abs=1e-9)


def test_noise_reaches_the_integrator_but_not_backstepping():
    keys = {"gain": 0, "noise": 0.1, "end_time": 2, **REST}
    assert simulated(law="PI", **keys).series.input.any()
    assert not simulated(law="backstepping", **keys).series.norm2.any()


def test_backstepping_is_delayed_and_held():
    ideal, delayed, held = (
        simulated(law="backstepping", cells=64, end_time=1, **sensor, **UNSTABLE, **ONE_END).series
        for sensor in ({}, {"delay": 0.5}, {"period": 0.25})
    )
    assert not delayed.input[delayed.t < 0.499].any()
    assert delayed.input[delayed.t >= 0.5][0] == pytest.approx(ideal.input[0], rel=0.05)
    assert held.input[held.t < 0.249] == pytest.approx(ideal.input[0])
    assert np.unique(held.input).size == 5


def test_stability_is_of_the_loop_under_backstepping():
    asked = scenario(law="backstepping", **UNSTABLE, **ONE_END)
    found = solver.stability(asked)
    assert (found.rate, found.guarantees) == (math.inf, {})
    below, above = (
        late_rate(asked.replace({"sensor.delay": share * found.delay_margin}))
        for share in (0.95, 1.05)
    )
    assert below > 0 > above


@pytest.mark.parametrize("seed", range(6))
def test_delayed_backstepping_decays_as_its_spectrum_says(seed):
    """The right end reflects by itself too, and the controller cancels that only late."""
    random = np.random.default_rng(seed)
    a, b, c, d = random.uniform(-1, 1.5, 4).round(2)
    asked = scenario(
        name="custom",
        speed_plus="1 + x/2",
        speed_minus=f"-{random.uniform(0.7, 1.4):.2f}",
        source_plus=f"({a / 4})*Rp + ({b})*(1 + x)*Rm",
        source_minus=f"({c})*cos(x)*Rp + ({d / 4})*Rm",
        coupling=[[0, 0.3], [0.15 * (seed % 2), 0]],
        law="backstepping",
        gain=0.2,
        delay=round(random.uniform(0.3, 1), 2),
    )
    rate = spectra_of(closed_loop(asked).linearization()).at(0.2).rate
    assert late_rate(asked, 96, 60) == pytest.approx(rate, abs=0.03, rel=0.05)


@pytest.mark.parametrize("law", ["PI", "backstepping"])
@pytest.mark.parametrize("at", ["plus", "minus", "source_plus"])
def test_the_frequency_response_is_of_the_whole_loop(law, at):
    signal = "sin(2*t)" + "*(1 + x)" * (at == "source_plus")
    keys = {"law": law, "gain": 0.3, "delay": 0.2, "cells": 64, "end_time": 16 * math.pi}
    asked = scenario(disturbance={at: signal}, **keys, **REST)
    series = solver.simulate(asked).series
    late = series.t >= 12 * math.pi
    mean = np.trapezoid(series.norm2[late], series.t[late]) / np.ptp(series.t[late])
    assert response_of(asked, 2, None) ** 2 / 2 == pytest.approx(mean, rel=0.005)
