import numpy as np
import pytest

import solver
from tests.solver.shorthand import refusal, scenario, simulated


def arc(start, end, speed=1, **keys):
    return {"from": start, "to": end, "speed_plus": speed, "speed_minus": -speed, **keys}


def star(count):
    return [arc("hub", f"end {k}") for k in range(count)]


def test_two_media_reflect_a_third():
    system = scenario(name="network", arcs=[arc("a", "b"), arc("b", "c", 2)]).system
    assert system.coupling[:, 0] == pytest.approx([0, 2 / 3, -1 / 3, 0], abs=1e-15)
    assert system.coupling[:, 3] == pytest.approx([0, 1 / 3, 4 / 3, 0], abs=1e-15)


def test_the_reflected_pulse_is_a_third_of_the_incident_one():
    arcs, pulse = [arc("a", "b"), arc("b", "c", 2)], ["sin(pi*x)^4", "0"]
    field = simulated(
        name="network", arcs=arcs, gain=0, plus=pulse, minus=0, cells=128, end_time=1
    ).field
    assert field.cells.tolist() == [128, 64]
    assert field.minus[-1, 0] == pytest.approx(-field.plus[0, 0] / 3, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "sent"), [("wall", 1), ("open end", -1), ("absorbing", 0), (None, 0.3)]
)
def test_what_an_end_sends_back(kind, sent):
    system = scenario(
        name="network", arcs=[arc("a", "b")], nodes=[{"name": "a", "kind": kind}]
    ).system
    assert system.boundary(0.3).tolist() == [[0, sent], [0.3, 0]]


@pytest.mark.parametrize("seed", range(5))
def test_a_junction_has_one_value_and_conserves_the_flux(seed):
    random = np.random.default_rng(seed)
    plus, minus, areas = random.uniform(0.5, 2, (3, 4))
    arcs = [
        {
            "from": "hub",
            "to": f"end {k}",
            "speed_plus": plus[k],
            "speed_minus": -minus[k],
            "area": areas[k],
        }
        for k in range(4)
    ]
    outflow = random.normal(size=8)
    leaving = (scenario(name="network", arcs=arcs).system.coupling @ outflow)[:4]
    assert np.ptp(leaving + outflow[4:]) < 1e-14
    assert areas @ (plus * leaving - minus * outflow[4:]) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("law", ["M", "Q", "min-norm"])
def test_a_graph_runs_like_its_matrices(law):
    keys = {"law": law, "rate": 0.5, "plus": 0, "minus": ["sin(pi*x)^6", "0", "0"], "end_time": 4}
    graph, matrices = (
        simulated(name="network", arcs=star(3), **keys),
        simulated(name="star", **keys),
    )
    assert graph.series.norm2 == pytest.approx(matrices.series.norm2, rel=1e-4)


def test_a_star_of_512_arcs_has_the_gain_of_a_round_trip():
    run = simulated(name="network", arcs=star(512), rate=0.5, cells=4, end_time=0.1)
    assert run.summary.mean_kappa == pytest.approx(np.exp(-0.5), rel=1e-9)


def test_cells_follow_the_crossing_times():
    arcs = [arc("a", "b", length=8), arc("b", "c", 2, length=8), arc("c", "d", length=0.6)]
    system = scenario(name="network", arcs=arcs).system
    assert system.cell_counts(32).tolist() == [32, 16, 2]


def test_arcs_of_any_number_of_cells_converge_to_one_long_arc():
    """Cut into pieces, a medium must carry a pulse as if it were whole."""
    lengths, errors = [1, 0.035, 0.07, 0.1, 0.3, 0.995], []
    arcs = [arc(k, k + 1, length=length) for k, length in enumerate(lengths)]
    for cells in (32, 128):
        data = {"plus": ["sin(pi*x)^4", *"00000"], "minus": 0, "cells": cells, "end_time": 1.505}
        field = simulated(name="network", arcs=arcs, gain=0, **data).field
        errors.append(np.abs(field.plus[-1, -1] - np.sin(np.pi * field.x[-1]) ** 4).mean())
    assert errors[0] < 0.06
    assert errors[1] < errors[0] / 8


@pytest.mark.parametrize(
    ("keys", "field", "reason"),
    [
        ({"arcs": [arc("a", "b"), {}]}, "model.arcs[1].from", "is missing"),
        ({"coupling": [[0, 0], [0, 0]]}, "model.coupling", "either"),
        ({"nodes": [{"name": "bb"}]}, "model.nodes[0].name", "the nearest is 'b'"),
        (
            {"arcs": star(2), "nodes": [{"name": "hub", "kind": "wall"}]},
            "model.nodes[0].kind",
            "2 meet",
        ),
        ({"control_at": ["z"]}, "model.control_at", "there is no node 'z'"),
        ({"arcs": [{}], "control_at": "all"}, "model.control_at", "name their nodes"),
        ({"arcs": star(513)}, "model.arcs", "the limit is 512"),
    ],
)
def test_a_bad_graph(keys, field, reason):
    with refusal(field, reason):
        solver.Scenario.from_dict({"model": {"name": "network", "arcs": [arc("a", "b")]} | keys})
