"""The default end time of a gas grid with schedules."""

import pytest

from solver import Scenario


def scheduled(*times, **sections):
    steps = [[time, 50 + k] for k, time in enumerate(times)]
    consumer = {"name": "b", "offtake": 40} | ({"schedule": steps} if steps else {})
    network = {
        "sound_speed": 380,
        "nodes": [{"name": "a", "pressure": 50}, consumer],
        "pipes": [{"from": "a", "to": "b", "length": 20, "diameter": 0.5}],
    }
    return Scenario({"name": "gas-grid", "network": network}, **sections)


@pytest.mark.parametrize("times", [(), (60,), (60, 1099)])
def test_a_schedule_inside_the_usual_end_time_keeps_it(times):
    assert scheduled(*times).grid.end_time == 1100


@pytest.mark.parametrize("times", [(1100,), (3600,), (60, 3600), (100_400,)])
def test_the_default_end_time_leaves_time_to_settle_after_the_last_step(times):
    needed = times[-1] + 1100
    assert needed <= scheduled(*times).grid.end_time <= 1.1 * needed
