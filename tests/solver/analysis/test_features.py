"""What a grid cannot see, and what a model does not cover."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.analysis.features import unresolved_coefficient, unresolved_data
from solver.models import MODELS
from tests.solver.shorthand import refusal, scenario, simulated

BUMPS = (
    "(abs(x - {at}) < {width})/(2*{width})",
    "exp(-((x - {at})/{width})^2)/{width}",
    "{width}/({width}^2 + (x - {at})^2)",
    "max(0, 1 - abs(x - {at})/{width})/{width}",
    "(tanh((x - {at})/{width} + 1) - tanh((x - {at})/{width} - 1))/{width}",
)
WALL = {"coupling": [[0, 1], [0, 0]], "actuation": [[0, 0], [1, 0]]}


def two_media(steepness, **keys):
    matrix = [["0", "1"], [f"2.5 + 1.5*tanh({steepness}*(x - 0.45))", "0"]]
    data = {"plus": "sin(pi*x)^2", "minus": 0, "gain": 0, "rate": 2}
    return scenario(name="physical", matrix=matrix, **WALL, **data, **keys)


@pytest.mark.parametrize("seed", range(20))
def test_a_narrow_feature_is_found_however_narrow(seed):
    random = np.random.default_rng(seed)
    at, width = (
        round(random.uniform(0.05, 0.95), 5),
        10 ** random.uniform(-9 if seed < 15 else -7, -3),
    )
    bump = BUMPS[seed % 5].format(at=at, width=f"{width:.3g}")
    keys = (
        {"source_plus": f"Rp*{bump}"},
        {"source_minus": f"-0.01*Rp*{bump} + sin(x)*Rm/100"},
        {"source_plus": f"Rp^3*{bump}"},
        {"speed_plus": f"1/(1 + {bump})"},
    )[seed // 5]
    verdict = simulated(name="custom", gain=0.2, rate=0.1, end_time=0.01, **keys).verdict()
    place = re.search(r"varies inside a cell near x = ([\d.]+); it takes", verdict.warnings[0])
    assert float(place[1]) == pytest.approx(at, abs=0.02)
    assert verdict.outcome != "met"


@pytest.mark.parametrize(
    "source",
    ["0.5*(x > 0.37)*Rp", "sin(30*x)*Rm", "-900*(1 + x)*Rp", "sqrt(x)*Rp^2", "abs(x - 0.3)*Rm"],
)
def test_what_the_grid_can_follow_passes(source):
    assert not unresolved_coefficient(scenario(name="custom", source_plus=source).system, 32)


@pytest.mark.parametrize("name", MODELS)
def test_no_model_warns_of_its_defaults(name):
    for preset in MODELS[name].presets.values() or [{}]:
        asked = scenario(name=name, **preset)
        assert not unresolved_coefficient(asked.system, 32)
        assert not unresolved_data(asked)
        assert "range" not in str(solver.simulate(asked).verdict().warnings)


def test_the_cells_that_are_advised_give_the_growth_in_a_patch():
    patch = "(abs(x - 0.31) < 0.004)/0.008"
    keys = {"name": "custom", "source_plus": f"Rp*{patch}", "plus": "sin(pi*x/0.3)^2*(x < 0.3)"}
    cells = unresolved_coefficient(scenario(**keys).system, 32).cells
    norm2 = simulated(gain=0, minus=0, cells=cells, end_time=0.5, **keys).series.norm2
    assert math.sqrt(norm2[-1] / norm2[0]) == pytest.approx(math.e, rel=0.05)


def test_the_advice_for_two_media_gives_the_reflection_of_a_third():
    """The pulse loses all but a third once in every 0.9 units of time."""
    exact = 2 * math.log(3) / 0.9
    with refusal("model.matrix", "examples/two-media.toml"):
        scenario(name="physical", matrix=[["0", "1"], ["1 + 3*(x > 0.45)", "0"]])
    arcs = solver.load(Path(__file__).parents[3] / "examples" / "two-media.toml")
    assert solver.stability(arcs).rate == pytest.approx(exact)
    cells = unresolved_coefficient(two_media(1000).system, 32).cells
    for asked in (arcs, two_media(1000, cells=cells), two_media(256 / 2, cells=256)):
        run = solver.simulate(asked)
        assert run.summary.observed_rate == pytest.approx(exact, rel=0.05)
        assert not unresolved_coefficient(asked.system, asked.grid.cells)


@pytest.mark.parametrize("jump", ["(abs(x - 0.3001) < 1e-6)", "sign(x - 0.7)/2", "(sin(9*x) > 0)"])
def test_every_jump_in_the_matrix_is_refused(jump):
    with refusal("model.matrix", "jumps near x = 0."):
        scenario(name="physical", matrix=[["0", "1"], [f"2 + {jump}", "0"]])


def test_a_speed_that_turns_round_in_a_narrow_place_is_refused():
    with refusal("model.speed_plus", "x = 0.3001"):
        scenario(name="custom", speed_plus="1 - 2*(abs(x - 0.3001) < 1e-6)")


@pytest.mark.parametrize(
    "data", ["sign(x - 0.3)*(abs(x - 0.3) < 1e-4)", "500*(abs(x - 0.3) < 0.001)", "sin(64*pi*x)"]
)
def test_data_that_the_averages_lose_are_not_called_zero(data):
    verdict = simulated(plus=data, minus=0).verdict()
    assert "zero" not in verdict.text
    assert "initial data vary inside a cell" in verdict.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"name": "open-channel", "u2": "6*sign(x - L/2)"}, "the depth is negative"),
        ({"name": "open-channel", "u2": "1.6"}, "At t = 0 s the flow is supercritical"),
        (
            {"name": "gas-pipe", "length": 1, "mass_flow": 480},
            "steady state the flow is supersonic",
        ),
        ({"name": "gas-pipe", "length": 0.1, "mass_flow": -900}, "faster than Mach 0.3"),
        ({"name": "gas-network", "u2": "5000", "end_time": 1}, "supersonic at x = "),
    ],
)
def test_a_run_outside_its_models_range_warns(keys, words):
    assert words in " ".join(simulated(**keys).verdict().warnings)
