"""The spectrum of networks, their slowest modes, and the values at their nodes."""

import csv

import numpy as np
import pytest

import solver
from callbacks.stability import stability_job
from solver.analysis.spectrum.modes import mode_at
from solver.analysis.spectrum.survey import survey_of
from solver.parts import Linearization
from solver.plots.frames import frames_in_a_row
from solver.scenario.link import to_query
from tests.solver.networks.samples import gas_grid, pipe, random_network
from tests.solver.shorthand import refusal, scenario


def star(lengths, **keys):
    arcs = [{"from": "hub", "to": f"end {k}", "length": size} for k, size in enumerate(lengths)]
    return scenario(name="network", arcs=arcs, **keys)


@pytest.mark.parametrize(("arcs", "gain"), [(2, 0.5), (3, -0.8), (7, 0.3), (20, 0.9)])
def test_a_star_loses_the_gain_in_each_round_trip(arcs, gain):
    found = solver.stability(star([1.5] * arcs, gain=gain))
    assert found.rate == pytest.approx(-np.log(abs(gain)) / 1.5, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_star_of_unequal_arcs_has_the_roots_of_its_polynomial(seed):
    """The admittances sum to zero: Σ (1 − κ zᵏ) / (1 + κ zᵏ) = 0, with z = e^(−2s)."""
    random = np.random.default_rng(seed)
    lengths, gain = random.choice(np.arange(1, 7), 4, replace=False), random.uniform(0.2, 0.9)
    z = np.polynomial.Polynomial([0, 1])
    total = sum(
        (1 - gain * z**k) * np.prod([1 + gain * z**j for j in lengths if j != k]) for k in lengths
    )
    wanted = np.log(np.abs(total.roots()).min())
    assert solver.stability(star(lengths.tolist(), gain=gain)).rate == pytest.approx(wanted, 1e-4)


@pytest.mark.parametrize(("control_at", "gain"), [("all", 0.99), ("ends", 0.9), (["City"], 0.5)])
def test_a_small_deviation_of_a_gas_grid_becomes_the_slowest_mode(control_at, gain):
    keys = {"control_law": "fixed-gain", "control_gain": gain, "grid_end_time": 12000}
    loop = gas_grid(None, control_at, initial_plus="1e-3", initial_minus="1e-3", **keys)
    survey, run = survey_of(Linearization(loop.system)), solver.simulate(loop)
    spectrum = survey.spectra.at(gain)
    assert run.summary.observed_rate == pytest.approx(spectrum.rate, rel=0.01)
    mode = mode_at(survey.problem, gain, spectrum.eigenvalues[0])
    simulated = np.abs(run.field.physical()[0, -1]).mean(axis=1)
    predicted = np.trapezoid(mode.amplitudes)
    assert simulated / simulated.max() == pytest.approx(predicted / predicted.max(), abs=0.02)


def test_a_flow_that_circles_a_loop_is_drawn_as_a_flow():
    arcs = [
        {"from": a, "to": b, "length": size}
        for a, b, size in zip("abc", "bca", (1, 2, 2.7), strict=True)
    ]
    loop = scenario(name="network", arcs=arcs, control_at=["a"], gain=0.5)
    survey = survey_of(Linearization(loop.system))
    mode = mode_at(survey.problem, 0.5, 0)
    assert mode.variable == 1
    assert mode.amplitudes == pytest.approx(1)


def test_beyond_48_arcs_the_page_gives_a_bound_and_python_refuses():
    loop = star([1] * 49, gain=0.5, end_time=0.1, cells=4)
    with refusal("model", "up to 48 arcs"):
        solver.stability(loop)
    shown = stability_job(lambda _: None, {"query": to_query(loop)})["elements"]
    assert shown["headline"]["children"].endswith(f"is at most {np.log(2):.3f}.")
    assert shown["verdict"]["data-tone"] == "warn"
    assert shown["mode"]["figure"]["data"]


def test_a_node_between_arcs_of_unequal_cells_sees_the_pulse_pass():
    arcs = [{"from": k, "to": k + 1, "length": size} for k, size in enumerate([1, 0.37, 0.9])]
    data = {"plus": ["sin(pi*x)^4", "0", "0"], "minus": 0, "cells": 128, "end_time": 1.37}
    run = solver.simulate(scenario(name="network", arcs=arcs, gain=0, **data))
    for node, distance in (("1", 0), ("2", 0.37)):
        wanted = np.sin(np.pi * (run.field.t - distance).clip(0, 1)) ** 4
        assert run.at_nodes()[node] == pytest.approx(wanted, abs=2e-3)


def test_the_nodes_reach_the_steady_pressures_of_a_new_offtake():
    network = random_network(1, 6)
    keys = {
        "control_law": "fixed-gain",
        "initial_plus": 0,
        "initial_minus": 0,
        "grid_end_time": 4e4,
    }
    run = solver.simulate(gas_grid(network, [], disturbance_offtake="n4: 9", **keys))
    network["nodes"][4]["offtake"] += 9
    wanted = solver.steady_state(gas_grid(network)).pressure
    assert {name: p[-1] for name, p in run.at_nodes().items()} == pytest.approx(wanted, abs=2e-3)


def test_names_stay_text_in_the_table_of_nodes():
    nodes = [{"name": "=1+1", "pressure": 50}, {"name": 'x;"=2', "offtake": 5}]
    network = {"nodes": nodes, "pipes": [pipe("=1+1", 'x;"=2')]}
    text = solver.simulate(gas_grid(network, grid_end_time=1)).to_csv(nodes=True)
    assert text.startswith('"t","pressure at =1+1 [bar]",')
    assert next(csv.reader(text.splitlines()))[2] == 'pressure at x;"=2 [bar]'


def test_the_frames_for_the_page_keep_the_integral_over_each_arc():
    run = solver.simulate(gas_grid(grid_cells=300, grid_end_time=100))
    shown, counts = frames_in_a_row(run, 30_000)
    assert shown.invariants[0].size <= 30_000 * 1.05
    means = [part.mean() for part in np.split(shown.invariants[0, -1, 0], np.cumsum(counts)[:-1])]
    assert means == pytest.approx(run.field.plus[-1].mean(axis=1), abs=1e-12)
