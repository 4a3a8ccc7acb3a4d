import math

import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from solver.analysis.diagonal import diagonal_rates
from solver.analysis.promise import promise
from solver.loop.plant import why_no_linearization
from tests.oracles import collocation, loops
from tests.solver.analysis.problems import C, problem_of, random_model
from tests.solver.shorthand import refusal, scenario


def stability(**keys):
    return solver.stability(scenario(**keys))


def largest_diagonal_gain(rate, **model):
    problem = problem_of(**model)

    def margin(gain):
        return diagonal_rates(problem, np.array([gain]))[0] - rate

    return 1.0 if margin(1.0) >= 0 else brentq(margin, 0.01, 1, xtol=1e-6)


@pytest.mark.parametrize("rate", [0.1, 1, 3])
def test_the_best_gain_of_the_papers_case_is_set_by_short_waves(rate):
    found = stability(rate=rate)
    assert found.best_gain == pytest.approx(math.exp(-C - rate / 2), abs=1e-6)
    assert (found.gain, found.rate) == (0.5, pytest.approx(-2 * (C + math.log(0.5))))
    assert found.rate > found.guarantees["diagonal"] > found.guarantees["M"] > 0


@pytest.mark.parametrize("seed", range(10))
def test_no_larger_gain_has_the_rate(seed):
    model = loops.constant(np.random.default_rng(seed))
    best = stability(rate=0.5, **model).best_gain
    larger = np.arange(-1 if best is None else best + 0.002, 1, 0.09)
    assert all(collocation.true_rate(model, gain) < 0.5 for gain in larger)
    assert best is None or collocation.true_rate(model, best) > 0.5 - 1e-4


def test_a_narrow_range_of_gains_is_found():
    """The gain −0.311 cancels the reflection, and the rate 12 needs it within exp(−6)."""
    found = stability(name="custom", coupling=[[0, 0.311], [0.311, 0]], rate=12)
    assert found.best_gain == pytest.approx(-0.311 + math.exp(-6), abs=1e-6)


# From the equation for η, integrated by another program.
@pytest.mark.parametrize(
    ("model", "rate", "gain"),
    [
        ({}, 0.1, 0.6548),
        ({}, 1, 0.4095),
        ({}, 3, 0.1341),
        ({"name": "transmission-line"}, 0.7, 0.7982),
        ({"name": "open-channel"}, 0.05, 1),
    ],
)
def test_the_largest_gain_that_diagonal_weights_prove(model, rate, gain):
    assert largest_diagonal_gain(rate, **model) == pytest.approx(gain, abs=1e-4)


@pytest.mark.parametrize(("length", "proved"), [(1.57, True), (1.572, False)])
def test_diagonal_weights_reach_to_a_quarter_turn(length, proved):
    """For this source and μ = 0, η = tan x."""
    keys = {"name": "custom", "source_plus": "-Rm", "source_minus": "-Rp", "length": length}
    assert (stability(gain=0, **keys).guarantees["diagonal"] > 0) == proved


@pytest.mark.parametrize("seed", range(8))
def test_no_guarantee_exceeds_the_truth(seed):
    model = random_model(seed, varying=seed % 2, boundary=False, size=0.5)
    found = stability(gain=np.random.default_rng(seed).uniform(-1, 1), **model)
    assert found.guarantees["M"] <= found.guarantees["diagonal"] <= found.rate + 1e-5


@pytest.mark.parametrize(
    ("factor", "value"),
    [
        ("sin(pi*kappa/2)", math.sin(math.pi / 4)),
        ("kappa^2", 0.25),
        ("sqrt(abs(kappa))", math.sqrt(0.5)),
        ("4*kappa*(1 - kappa)", 1),
        ("(kappa > 0.4)", 1),
    ],
)
@pytest.mark.parametrize("outflow", ["{}", "tanh({})"])
def test_a_boundary_is_linearized_at_each_gain(factor, value, outflow):
    ends = {
        f"boundary_{side}": f"{factor}*{outflow.format(wave)}"
        for side, wave in (("plus", "Rm"), ("minus", "Rp"))
    }
    found = stability(name="custom", source_plus="0.5*Rp", source_minus="0.5*Rm", gain=0.5, **ends)
    assert found.rate == pytest.approx(-2 * math.log(value) - 1)
    assert max(found.guarantees.values()) == pytest.approx(found.rate, abs=1e-4) or value == 1
    assert max(found.guarantees.values()) <= found.rate + 1e-6


def test_the_promise_knows_the_least_reflection_of_a_boundary_map():
    ends = {"boundary_plus": "(0.5 + kappa^2)*Rm", "boundary_minus": "(0.5 + kappa^2)*Rp"}
    assert 1 < promise(scenario(name="custom", **ends)).rate <= -2 * math.log(0.5)


@pytest.mark.parametrize(
    "keys",
    [
        {"name": "custom", "source_plus": "-0.5*abs(Rp)"},
        {"name": "custom", "source_minus": "min(Rp, Rm)"},
        {"name": "custom", "source_plus": "Rp*(Rm > 0)"},
        {"name": "custom", "source_plus": "sqrt(Rp^2 + Rm^2)"},
        {"name": "custom", "source_plus": "-0.1*sign(Rp)"},
        {"name": "custom", "source_plus": "abs(Rp)*(abs(x - 0.3) < 1e-5)"},
        {"name": "custom", "boundary_plus": "kappa*max(Rm, 0)"},
        {"source": "0.2*sign(Rp)"},
        {"name": "physical", "source": ["0", "abs(v)"]},
        {"name": "physical", "source": ["0", "max(v, 1) - 1"], "steady": [0, 1]},
    ],
    ids=str,
)
def test_a_corner_at_rest_has_no_linearization(keys):
    with refusal("model", "no linearization"):
        stability(**keys)
    promised = promise(scenario(**keys))
    assert (promised.rate, "no linearization" in promised.text) == (None, True)


@pytest.mark.parametrize(
    "source",
    [
        "Rp*abs(Rp)",
        "abs(Rp)^1.5",
        "abs(Rp - 1) - 1",
        "max(Rp, 0) + min(Rp, 0)",
        "max(0, abs(Rp) - 0.1)",
    ],
)
def test_a_corner_elsewhere_does_no_harm(source):
    assert why_no_linearization(scenario(name="custom", source_plus=source).system) is None
