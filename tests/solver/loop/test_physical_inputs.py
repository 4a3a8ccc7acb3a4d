"""A flow or a pressure that is imposed has its stated size at every gain.

A controlled node with the gain κ takes off (1 − κ)/(1 + κ) of the flow that its arcs' admittance
would, so each steady state below follows from a balance of flows.
"""

import numpy as np
import pytest

import solver
from solver.laws import LAWS
from tests.solver.networks.samples import pipe
from tests.solver.shorthand import REST, scenario

GAINS = [-0.5, 0, 0.6]


def relief(gain):
    return (1 - gain) / (1 + gain)


def settled(asked):
    """The two variables at the end, by arc and cell."""
    return solver.simulate(asked).field.physical()[:, -1]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("gain", [0, 0.5])
def test_the_closed_valve_stops_the_flow_under_every_law(law, gain):
    run = solver.simulate(scenario(name="water-hammer", law=law, gain=gain, end_time=80))
    velocity = 1 + run.field.physical()[1, :, 0]
    # A law that ends at κ = 1 leaves the water ringing about its rest.
    assert velocity[run.field.t > 60].mean() == pytest.approx(0, abs=0.02)
    assert velocity[run.field.t > 60, -1] == pytest.approx(0, abs=0.06)


@pytest.mark.parametrize("gain", [*GAINS, 1])
def test_a_smaller_gain_relieves_the_surge(gain):
    asked = scenario(name="water-hammer", gain=gain, cells=128, end_time=1.9)
    head = solver.simulate(asked).field.physical()[0]
    assert head.max() == pytest.approx((1 + gain) / 2 * asked.model.surge, rel=1e-3)


def test_a_relief_that_passes_nothing_takes_no_effort():
    short, long = (
        solver.simulate(scenario(name="water-hammer", gain=0, end_time=end)).summary.effort
        for end in (10, 20)
    )
    assert long == pytest.approx(short)


@pytest.mark.parametrize("gain", GAINS)
@pytest.mark.parametrize(("control_at", "ends"), [("ends", 3), (["Hub"], 3), (["End 1"], 1)])
@pytest.mark.parametrize("node", ["Hub", "End 1"])
def test_what_a_star_loses_at_a_node_its_control_supplies(gain, control_at, ends, node):
    keys = {"control_at": control_at, "gain": gain, "end_time": 400, "cells": 8}
    asked = scenario(name="star", disturbance={"offtake": {node: "tanh(t/9)^2"}}, **keys, **REST)
    density = settled(asked)[0]
    assert density.mean() == pytest.approx(-1 / (ends * relief(gain)), rel=0.01)


@pytest.mark.parametrize("gain", GAINS)
def test_an_absorbing_end_answers_an_offtake_like_any_other_matched_end(gain):
    nodes = [{"name": "a", "kind": "absorbing"}, {"name": "b", "kind": "controlled"}]
    keys = {"arcs": [{"from": "a", "to": "b"}], "nodes": nodes, "gain": gain, **REST}
    density = settled(scenario(name="network", disturbance={"offtake": {"a": 1}}, **keys))[0]
    assert density == pytest.approx(-1 / (1 + relief(gain)), rel=1e-3)


@pytest.mark.parametrize("gain", GAINS)
def test_the_gas_network_gives_an_offtake_in_kilograms_a_second(gain):
    keys = {"friction": 0, "gain": gain, "end_time": 20_000, "cells": 8, **REST}
    asked = scenario(name="gas-network", disturbance={"offtake": {"Town": 10}}, **keys)
    pipes = asked.model.pipes()
    admittance = sum(1 / asked.model.pressure_per_flow(pipes[k]) for k in (0, 1, 3, 4))
    assert settled(asked)[0] == pytest.approx(-10 / (admittance * relief(gain)), rel=0.01)


def short_line(supply, consumer, control_at, gain, **more):
    """Wide and slow, so that friction plays no part."""
    nodes = [{"name": "a", "pressure": 50, **supply}, {"name": "b", "offtake": 0.01, **consumer}]
    line = pipe("a", "b") | {"length": 1, "diameter": 1}
    network = {"sound_speed": 400, "nodes": nodes, "pipes": [line]}
    keys = {"control_at": control_at, "gain": gain, "end_time": 200, **REST, **more}
    return scenario(name="gas-grid", network=network, **keys)


@pytest.mark.parametrize("gain", GAINS)
@pytest.mark.parametrize("scheduled", [False, True])
def test_a_held_supply_delivers_the_whole_offtake(gain, scheduled):
    consumer = {"schedule": [[1, 0.11]]} if scheduled else {}
    offtake = {} if scheduled else {"offtake": {"b": 0.1}}
    flow = settled(short_line({}, consumer, ["b"], gain, disturbance=offtake))[1]
    assert flow == pytest.approx(0.1, rel=0.005)


@pytest.mark.parametrize("gain", GAINS)
def test_valves_on_every_end_share_an_offtake_by_their_admittances(gain):
    flow = settled(short_line({}, {}, "all", gain, disturbance={"offtake": {"b": 0.1}}))[1]
    assert flow == pytest.approx(0.1 / (1 + relief(gain) ** 2), rel=0.005)


@pytest.mark.parametrize("gain", GAINS)
def test_a_scheduled_pressure_is_reached(gain):
    pressure = settled(short_line({"schedule": [[1, 52]]}, {}, ["a"], gain))[0]
    assert np.abs(pressure - 2).max() < 0.005
