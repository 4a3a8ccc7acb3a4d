import numpy as np
import pytest
from scipy.special import erf

from tests.solver.shorthand import refusal, scenario

X = np.linspace(0, 1, 41)


def steady(x=X, **keys):
    return scenario(name="physical", **keys).system.arcs[0].steady(x)


@pytest.mark.parametrize("k", [0.1, 8, 200, 5000])
@pytest.mark.parametrize(("hot", "cold"), [(2, 1), (1, 3)])
def test_a_counterflow_heat_exchanger(k, hot, cold):
    found = steady(
        5 * X,
        length=5,
        variables="Th, Tc",
        matrix=[[hot, 0], [0, -cold]],
        source=[f"{k}(Th-Tc)", f"{k}(Tc-Th)"],
        steady=[90, 20],
        steady_at="left, right",
    )
    growth = k * (1 / cold - 1 / hot)
    mode = np.exp(growth * 5 * (X - (growth > 0)))
    level, size = np.linalg.solve([[1, cold * mode[0]], [1, hot * mode[-1]]], [90, 20])
    assert found == pytest.approx(level + size * np.outer([cold, hot], mode), abs=1e-6)


@pytest.mark.parametrize("sides", ["left, left", "left, right", "right, right"])
@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_feature_of_the_source_is_not_stepped_over(sides, seed):
    place, width = np.random.default_rng(seed).uniform(0.1, 0.9), 10.0 ** -(3 + 2 * seed)
    x = np.append(X, place + width * np.linspace(-2, 2, 8))
    s = (x - place) / width
    for pulse, passed in (
        (f"(abs(x - {place}) < {width})/2", (s.clip(-1, 1) + 1) / 2),
        (f"exp(-((x - {place})/{width})^2)/sqrt(pi)", (1 + erf(s)) / 2),
    ):
        first = 2 * np.exp(-1.0 if sides.startswith("right") else 0)
        source = [0, f"u*v*{pulse}/{width}"]
        found = steady(x, source=source, steady=[first, 1], steady_at=sides)
        assert found == pytest.approx(np.array([2 * np.exp(-passed), 1 + 0 * x]), abs=2e-6)


def test_variables_of_very_different_sizes():
    keys = {"source": [0, "4e10*v*abs(v)/u"], "steady": [5e6, 10], "steady_at": "left, right"}
    assert steady(**keys)[0] == pytest.approx(np.sqrt(25e12 - 8e12 * X), rel=1e-9)


@pytest.mark.parametrize("source", [["pi*u/2", "-pi*v/2"], ["-10*exp(u) - 20*u^2", "v"]])
def test_a_problem_without_a_solution_is_refused(source):
    with refusal("model.steady", "no steady state"):
        steady(source=source, steady=[1, 0], steady_at="left, right")


def test_a_narrow_fault_of_a_source_is_found():
    with refusal("model.source_plus", "must be zero at R = 0"):
        scenario(name="custom", source_plus="Rm + (abs(x - 0.3001) < 1e-6)")
