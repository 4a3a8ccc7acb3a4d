"""Figures show the run's numbers, are valid Plotly, and read well on both themes."""

import base64
import re
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

import solver
from layouts.explore.view import view
from solver import Scenario
from solver.plots import style
from solver.plots.frames import frames
from solver.plots.network import network_frame
from solver.plots.series import control_figure

ASSETS = Path(__file__).parents[3] / "assets"
STEP = {"plus": "2*sign(x - 0.5)", "minus": "2*sign(x - 0.5)"}


def simulate(**keys):
    return solver.simulate(Scenario.from_dict(keys))


def unpack(spec):
    values = np.frombuffer(base64.b64decode(spec["bdata"]), spec["dtype"])
    return values.reshape([int(n) for n in spec.get("shape", "-1").split(",")])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"model": {"name": "gas-network"}},
        {"initial": {"plus": "0", "minus": "0"}},
        {"grid": {"end_time": 1e-9}},
        {
            "model": {"source": "quadratic"},
            "initial": STEP,
            "control": {"law": "fixed-weight", "weight": 0.1},
        },
    ],
)
def test_a_run_plots_in_one_call_and_the_pages_figures_are_valid(keys):
    run = simulate(**keys)
    (norm2,) = run.plot().select_traces({"name": "‖R‖²"})
    assert unpack(norm2.y)[-1] == run.summary.norm2_end
    for figure in view(run)["figures"].values():
        go.Figure(figure)  # refuses an unknown key


def test_a_field_far_below_single_precision_reaches_the_page():
    run = simulate(control={"law": "fixed-gain", "gain": 0.1}, grid={"end_time": 100})
    sent, last = view(run)["field"], run.field.plus[-1]
    assert 0 < np.abs(last).max() < 1e-50
    np.testing.assert_allclose(
        unpack(sent["r"])[0, -1] * unpack(sent["scale"])[-1], last, rtol=1e-6
    )


def test_a_large_field_is_averaged_down_to_the_budget():
    run = simulate(initial={"plus": "x"}, grid={"cells": 1000, "end_time": 0.5})
    shown = frames(run, budget=24_000).invariants
    assert shown[0].size <= 24_000
    cells = shown.shape[-1]
    np.testing.assert_allclose(shown[0, 0, 0], (np.arange(cells) + 0.5) / cells, atol=1e-3)


def test_the_shaded_spans_cover_the_infeasible_share_of_the_time():
    run = simulate(model={"source": "quadratic"}, initial=STEP)
    edges = unpack(control_figure(run)["data"][-1]["x"])[::2]
    assert run.summary.infeasible_share > 0.01
    assert np.sum(edges[1::2] - edges[::2]) / 10 == pytest.approx(
        run.summary.infeasible_share, abs=3e-3
    )


def test_parallel_arcs_and_loops_are_drawn_apart():
    system = Scenario.from_dict({"model": {"name": "star"}}).system
    ends = [("A", "B"), ("B", "A"), ("A", "A")]
    arcs = tuple(
        type(arc)(arc.length, arc.speed, ends=e) for arc, e in zip(system.arcs, ends, strict=True)
    )
    beads = network_frame(type(system)(arcs, system.coupling, system.actuation))["data"][1]
    places = np.add(beads["x"], 1j * np.array(beads["y"]))
    rows = [places[np.equal(beads["customdata"], arc)] for arc in range(3)]
    middles = np.array([row[row.size // 2] for row in rows])
    assert np.abs(middles - np.roll(middles, 1)).min() > 0.1 * np.ptp(beads["x"])


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722] + 0.05


def test_every_colour_stands_out_on_both_themes():
    light, dark = map(
        luminance, re.findall(r"--surface: (#\w+)", (ASSETS / "styles/base.css").read_text("utf-8"))
    )
    for colour in (*style.LAW_COLOURS.values(), style.PLUS, style.MINUS, style.MUTED, style.BAD):
        assert min(light / luminance(colour), luminance(colour) / dark) >= 3, colour
