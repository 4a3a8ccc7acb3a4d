from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solver
from tests.solver.networks.samples import gas_grid, pipe, random_network
from tests.solver.shorthand import refusal

SUPPLY, TOWN = {"name": "a", "pressure": 50}, {"name": "b", "offtake": 20}


def integrated(line, c, rise, inlet, flow):
    """The pressure along a pipe in bar, from the momentum equation in SI units."""
    f = (2 * np.log10(line.diameter / (line.roughness / 1000)) + 1.138) ** -2
    q, metres = flow / (np.pi * line.diameter**2 / 4), 1000 * line.length

    def slope(_, p):
        return -f * c**2 * q * abs(q) / (2 * line.diameter * p) - 9.80665 * p * rise / metres / c**2

    x = np.linspace(0, metres, 5)
    return solve_ivp(slope, (0, metres), [1e5 * inlet], t_eval=x, rtol=1e-11).y[0] / 1e5


@pytest.mark.parametrize("seed", range(12))
def test_every_pipe_node_and_compressor_obeys_its_equation(seed):
    scenario = gas_grid(random_network(seed, 14, loops=seed % 5, compressors=2, held=1 + seed % 3))
    graph, (pressure, flows) = scenario.model.network, solver.steady_state(scenario)
    height, surplus = {node.name: node.height or 0 for node in graph.nodes}, Counter()
    feeder = {end: start for start, end in (machine.ends for machine in graph.compressors)}
    for line, flow, arc in zip(graph.pipes, flows, scenario.system.arcs, strict=True):
        start, end = line.ends
        along = integrated(
            line, graph.sound_speed, height[end] - height[start], pressure[start], flow
        )
        assert along[-1] == pytest.approx(pressure[end], abs=1e-6)
        assert arc.steady(np.linspace(0, line.length, 5))[0] == pytest.approx(along, abs=1e-6)
        surplus.update({feeder.get(start, start): -flow, end: flow})
    for node in graph.nodes:
        if node.offtake is not None:
            assert surplus[node.name] == pytest.approx(node.offtake, abs=1e-9)
    for machine in graph.compressors:
        assert pressure[machine.ends[1]] / pressure[machine.ends[0]] == pytest.approx(machine.ratio)


def test_a_loop_in_which_nothing_flows():
    pipes = [pipe("a", "b"), pipe("b", "c"), pipe("c", "d"), pipe("d", "b")]
    scenario = gas_grid({"nodes": [SUPPLY, TOWN, {"name": "c"}, {"name": "d"}], "pipes": pipes})
    pressure, flows = solver.steady_state(scenario)
    assert flows == pytest.approx([20, 0, 0, 0], abs=1e-6)
    assert pressure["d"] == pytest.approx(pressure["b"])


def test_the_first_of_the_largest_supplies_holds_the_pressure_and_balances():
    nodes = [{"name": n, "supply": 5} for n in "ac"] + [TOWN]
    model = {
        "name": "gas-grid",
        "network": {"nodes": nodes, "pipes": [pipe("a", "b"), pipe("c", "b")]},
    }
    with refusal("model.pressure", "the pressure in bar at 'a'"):
        solver.Scenario.from_dict({"model": model})
    pressure, flows = solver.steady_state(
        solver.Scenario.from_dict({"model": model | {"pressure": 40}})
    )
    assert (pressure["a"], *flows) == pytest.approx((40, 15, 5))


def test_a_bypassed_compressor_is_idle_and_the_summary_says_so():
    across = {"from": "b", "to": "c"}
    network = {"nodes": [SUPPLY, TOWN, {"name": "c"}], "pipes": [pipe("a", "b")]}
    network |= {"links": [across | {"kind": "valve"}], "compressors": [across | {"outlet": 70}]}
    facts = gas_grid(network).system.facts
    assert facts["Joined without loss"] == "1 valve"
    assert facts["Idle compressors"].startswith("b – c")


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ({"nodes": [{"name": "x", "offtake": 1}]}, "the part with 'x' has no supply"),
        (
            {"nodes": [{"name": "x", "offtake": 30}], "pipes": [pipe("b", "x", diameter=0.15)]},
            "the pipe 'b – x' would have to carry 30 kg/s",
        ),
        (
            {"nodes": [{"name": "x", "pressure": 60}], "links": [{"from": "x", "to": "a"}]},
            "holds 60 bar where the supply 'a' holds 50",
        ),
        (
            {"nodes": [{"name": "x"}], "compressors": [{"from": "x", "to": "b", "outlet": 45}]},
            "the part with 'x' has no supply",
        ),
    ],
)
def test_a_network_without_a_steady_state_says_where(more, reason):
    network = {"nodes": [SUPPLY, TOWN], "pipes": [pipe("a", "b")]}
    with refusal("model.network", reason):
        gas_grid(network | {key: network.get(key, []) + items for key, items in more.items()})


def test_other_models_name_their_ends():
    pressure, flow = solver.steady_state(solver.Scenario.from_dict({"model": {"name": "gas-pipe"}}))
    assert (pressure, flow) == ({"0": 50, "L": pytest.approx(45.04, abs=0.01)}, (21,))
    with refusal("model.name", "has no pressure"):
        solver.steady_state(solver.Scenario())
