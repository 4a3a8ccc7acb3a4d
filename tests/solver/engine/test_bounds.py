"""Small scenarios with a great cost are foreseen, refused or cut short, on any machine alike."""

import tracemalloc

import numpy as np
import pytest

import solver
from solver import Scenario, ScenarioError
from solver.engine import cost, initial
from solver.engine.simulation import Simulation
from solver.formula.quadrature import partition
from solver.formula.tree import walk

SINES = "+".join(f"sin({k}*x)" for k in range(9000, 9070))


def pushes(formula, count=200):
    return [{"time": (k + 1) / 100, "plus": formula} for k in range(count)]


@pytest.mark.parametrize(
    "formula",
    ["sin(9000*x)", "floor(3000*x)", "abs(sin(3000*x))", "sin(1/(x+1e-4))", "erf(sin(9000*x))"],
)
def test_the_estimate_of_a_quadrature_follows_its_panels(formula):
    data = Scenario.from_dict({"initial": {"plus": formula}})
    tree = data.initial.plus.tree(1.0)
    work = partition([tree], np.linspace(0, 1, 33)).edges.size * len(walk([tree]))
    assert 0.2 < initial.averaging_seconds(data.system, data.initial) / (2e-7 * work) < 5


def test_pushes_count_in_the_estimate():
    plain = cost.estimate(Scenario())
    pushed = cost.estimate(Scenario.from_dict({"events": pushes("sin(90000*x)", 20)}))
    assert pushed.seconds > 100 * plain.seconds
    assert pushed.rerun_seconds == pytest.approx(plain.rerun_seconds)


@pytest.mark.parametrize(
    ("field", "tables"),
    [
        ("events", {"events": pushes(SINES)}),
        ("initial", {"model": {"name": "star", "branches": 200}, "initial": {"plus": SINES}}),
        ("events", {"model": {"name": "star", "branches": 50}, "events": pushes("sin(9e4*x)")}),
    ],
)
def test_the_page_refuses_a_long_quadrature_before_it_begins(field, tables, monkeypatch):
    scenario = Scenario.from_dict(tables)
    monkeypatch.setattr(initial, "partition", lambda *_: pytest.fail("it has begun"))
    with pytest.raises(ScenarioError, match=f"^{field}: would take some .* to integrate"):
        cost.check_web(scenario)


def test_a_long_formula_is_integrated_in_little_memory():
    scenario = Scenario.from_dict({"initial": {"plus": SINES}})
    tracemalloc.start()
    try:
        initial.initial_state(scenario)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 40e6


@pytest.mark.parametrize("size", [1e30, 1e40, -1e45, 1e50])
def test_data_that_keep_the_source_stiff_are_refused_after_few_steps(size):
    tables = {"model": {"source": "quadratic"}, "initial": {"plus": size}}
    simulation = Simulation(Scenario.from_dict(tables))
    try:
        for _ in simulation.pieces():
            assert simulation.stepper.run.steps < 30_000
    except ScenarioError as error:
        ending = error.reason
    else:
        ending = simulation.stepper.status
    assert "stiff" in ending or ending == "blow-up"


def test_a_spectrum_with_too_many_eigenvalues_is_refused_and_the_verdict_does_without():
    tables = {"model": {"name": "star", "branches": 48}, "sensor": {"delay": 49}}
    scenario = Scenario.from_dict(tables | {"control": {"law": "fixed-gain"}, "grid": {"cells": 4}})
    with pytest.raises(ScenarioError, match=r"^sensor\.delay: .*too many eigenvalues"):
        solver.stability(scenario)
    assert solver.simulate(scenario).verdict().basis == "simulation"


def test_the_page_refuses_kernels_for_every_one_of_many_events():
    tables = {
        "model": {"name": "custom", "source_plus": "50*Rm", "source_minus": "-50*Rp"},
        "control": {"law": "backstepping"},
        "events": [{"time": k / 100, "control": {"gain": k / 300}} for k in range(1, 201)],
    }
    with pytest.raises(ScenarioError, match=r"^events: would take some .* to set up"):
        cost.check_web(Scenario.from_dict(tables))
