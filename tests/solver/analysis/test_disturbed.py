"""The spectrum, the frequency response and the verdict with delay, integral action and inputs."""

import math

import numpy as np
import pytest

import solver
from solver.analysis.stability import survey_for
from tests.oracles import loops
from tests.solver.shorthand import REST, SMOOTH, C, refusal, scenario, simulated


@pytest.mark.parametrize("delay", [0, 0.25, 0.5])
def test_a_delay_lengthens_the_round_trip_of_short_waves(delay):
    rate = solver.stability(scenario(gain=0.5, delay=delay)).rate
    assert rate == pytest.approx({0: 1.018, 0.25: 0.7503, 0.5: 0.5771}[delay], abs=5e-4)
    assert rate <= -2 * (C + math.log(0.5)) / (1 + delay) + 1e-9


@pytest.mark.parametrize(
    "keys",
    [
        {"law": "PI", "gain": 0.3},
        {"law": "PI", "gain": 0.3, "integral": -0.2},
        {"law": "PI", "gain": -0.4, "integral": 3, "delay": 0.4},
        {"gain": 0.6, "delay": 0.7, "effect": "damping"},
        {"gain": 0.5, "delay": 0.31, "name": "custom", "coupling": [[0, 0.3], [-0.2, 0]]},
        {"gain": 0.5, "delay": 0.5, "name": "star", "strength": -0.2},
    ],
    ids=str,
)
def test_the_run_decays_at_the_true_rate(keys):
    run = simulated(end_time=80, cells=96, **SMOOTH, **keys)
    assert run.summary.observed_rate == pytest.approx(solver.stability(run.scenario).rate, abs=0.03)
    assert run.verdict().basis == "spectrum"


def test_the_delay_margin_is_where_the_rate_changes_its_sign():
    finite = 0
    for seed in range(24):
        random = np.random.default_rng(seed)
        model = loops.turning(random) if seed % 2 else loops.constant(random)
        asked = scenario(law="PI", gain=random.uniform(-0.9, 0.9), integral=seed % 3, **model)
        margin = solver.stability(asked.replace({"control.rate": 0})).delay_margin

        def rate(delay, asked=asked):
            return (
                survey_for(asked.replace({"sensor.delay": delay}))
                .spectra.at(asked.control.gain)
                .rate
            )

        if margin is None:
            assert rate(0) <= 1e-6
        elif margin == math.inf:
            assert min(map(rate, (0, 0.37, 3.1))) > 0
        elif margin > 0:
            finite += 1
            assert min(rate(0.5 * margin), rate(0.98 * margin)) > 0 > rate(1.02 * margin)
    assert finite >= 3


def test_a_loop_that_no_delay_and_one_that_every_delay_upsets():
    assert solver.stability(scenario(gain=0.5)).delay_margin == math.inf
    cancelled = {"name": "custom", "coupling": [[0, 0.9], [0.9, 0]], "gain": -0.9}
    assert solver.stability(scenario(**cancelled)).delay_margin == 0


@pytest.mark.parametrize(
    ("keys", "key", "omega"),
    [
        ({"gain": 0.5}, "plus", 2),
        ({"gain": 0.7}, "minus", math.pi),
        ({"gain": -0.4, "delay": 0.3}, "plus", 5),
        ({"law": "PI", "gain": 0.3}, "minus", 0.8),
        ({"gain": 0.5}, "source_minus", 3),
        ({"gain": 0.4, **loops.varying(np.random.default_rng(1))}, "source_plus", 1.5),
        ({"gain": 0.3, "name": "star", "strength": 0.1}, "minus", 2.2),
    ],
    ids=str,
)
def test_a_simulated_sine_response_matches_the_frequency_response(keys, key, omega):
    shape, period = "*exp(-30*(x - 0.3)^2)" * key.startswith("source"), 2 * math.pi / omega
    disturbance = {key: f"sin({omega}*t){shape}"}
    run = simulated(disturbance=disturbance, cells=96, end_time=40 + period, **REST, **keys)
    mean = np.interp(40 + period * np.arange(200) / 200, run.series.t, run.series.norm2).mean()
    assert math.sqrt(2 * mean) == pytest.approx(
        solver.stability(run.scenario).frequency_response(omega), rel=0.01
    )


@pytest.mark.parametrize(
    ("keys", "outcome", "words"),
    [
        ({"gain": 0.5}, "met", "Stable: the response settles at a mean ‖R‖² of"),
        ({}, "met", "Stable: the response settles"),
        ({"law": "min-norm"}, "met", "Stable"),
        ({"law": "backstepping"}, "met", "finite time"),
        ({"gain": 0.7}, "missed", "Stable, but too slow"),
        ({"gain": 0.9}, "missed", "Unstable: the response grows at rate 0.157"),
        ({"gain": 1, "source": "none"}, "missed", "On the edge"),
        ({"gain": 0.5, "source": "quadratic"}, "met", "an offset of −0.0"),
        ({"gain": 0.5, "source": "quadratic", "disturbance": {"minus": "9"}}, "missed", "Blows up"),
        (
            {"gain": 0.5, "source": "none", "disturbance": {"plus": "0.3"}, "end_time": 30},
            "met",
            "offset of 0.6 in the density",
        ),
        ({"gain": 0.5, "disturbance": {"plus": "exp(-t^2)"}, "end_time": 30}, "met", "dies away"),
        ({"gain": 0.5, "disturbance": {"plus": "t"}}, "met", "the disturbance keeps growing"),
        ({"gain": 0.5, "disturbance": {}, "noise": 0.1}, "met", "Stable"),
    ],
    ids=str,
)
def test_a_disturbed_run_is_not_said_to_decay(keys, outcome, words):
    verdict = simulated(**{"disturbance": {"plus": "0.3*sin(2*t)"}, **REST} | keys).verdict()
    assert words in verdict.text
    assert (verdict.outcome, "decay" in str(verdict), verdict.basis == "proof") == (
        outcome,
        False,
        False,
    )


def test_no_proof_covers_a_sensor():
    assert [simulated(**keys).verdict().basis for keys in ({"delay": 0.1}, {"period": 0.1})] == [
        "spectrum",
        "spectrum",
    ]
    assert simulated(delay=3).verdict().outcome == "missed"
    with refusal("sensor.period", "no spectrum"):
        solver.stability(scenario(period=0.1))


@pytest.mark.parametrize(
    ("disturbance", "words"),
    [
        ({"plus": "1e4*(abs(t - 2.345) < 1e-4)"}, "within a time step near t = 2.3"),
        ({"table": {"t": [1.003, 1.004, 1.005], "minus": [0, 9, 0]}}, "near t = 1"),
        ({"source_plus": "exp(-1e7*(x - t/20)^2)"}, "inside a cell"),
        ({"source_plus": "1e8*exp(-1e8*((t - 3)^2 + (x - 0.3)^2))"}, "inside a cell near x = 0.29"),
        ({"source_minus": "sin(x*t) + 1e6*(abs(t - 7) + abs(x - 0.8) < 1e-4)"}, "inside a cell"),
        ({"source_plus": "exp(-20*(x - t)^2)"}, None),
        ({"plus": "(t > 1)*sin(5*t)", "source_plus": "exp(-50*(x - t/10)^2)"}, None),
    ],
)
def test_a_disturbance_that_the_steps_miss_is_warned_of(disturbance, words):
    warnings = simulated(gain=0.5, disturbance=disturbance, **REST).verdict().warnings
    assert words in warnings[0] if words else not warnings
