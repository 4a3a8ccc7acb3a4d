"""Inputs that the run ends too soon for."""

import pytest

from solver import Scenario, simulate
from solver.analysis.late_inputs import late_inputs
from tests.solver.networks.test_end_time import scheduled


@pytest.mark.parametrize(
    "disturbance",
    [
        {"plus": "t > 20"},
        {"plus": "t >= 10"},
        {"minus": "(50 < t < 50.001)*sin(t)"},
        {"plus": "heaviside(t - 12)*sqrt(t - 12)"},
        {"plus": "max(t - 15, 0)"},
        {"plus": "exp(-(t - 20)^2)"},
        {"plus": "1 + tanh(t - 30)"},
        {"plus": "sin(t)", "source_minus": "sin(pi*x)*step(t - 11)"},
        {"plus": ["where(t < 30, 0, 1)"]},
        {"table": {"t": [0, 20, 21], "plus": [0, 0, 1]}},
        {"table": {"t": [10, 10], "minus": [0, 1]}},
    ],
)
def test_a_late_disturbance_gets_a_warning(disturbance):
    (warning,) = late_inputs(Scenario(disturbance=disturbance))
    assert "before the end time" in warning


@pytest.mark.parametrize(
    "text",
    ["0", "1", "t > 9.9", "t < 20", "3 < t < 3.00001", "t^8", "exp(t)", "1e-9*sin(t)", "exp(-t)"],
)
def test_one_that_acts_gets_none(text):
    table = {"t": [0, 9, 30], "plus": [0, 0, 1]}
    assert not late_inputs(Scenario(disturbance={"plus": text, "table": table}))


def test_so_do_schedules_offtakes_boundary_inputs_and_events():
    assert not late_inputs(scheduled(3600))
    short = scheduled(3600, grid={"end_time": 1100})
    assert any("t = 3600 s" in text for text in simulate(short).verdict().warnings)
    (offtake,) = late_inputs(scheduled(disturbance={"offtake": "b: 5*(t > 2000)"}))
    assert "offtake" in offtake
    (boundary,) = late_inputs(Scenario({"name": "custom", "boundary_plus": "Rm/2 + (t > 12)"}))
    assert "boundary" in boundary
    (event,) = late_inputs(Scenario(events=[{"time": 10, "plus": "1"}]))
    assert event.startswith("One event")
