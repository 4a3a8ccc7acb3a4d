"""`state.proposed`: what the scenario's law would do, for a controller in Python."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.laws import LAWS
from tests.solver.shorthand import SMOOTH, refusal, scenario


def obey(t, state):
    return state.proposed


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "keys",
    [{}, {"kind": "copy"}, {"delay": 0.2}, {"events": [{"time": 1, "minus": "sin(pi*x)^6"}]}],
    ids=" ".join,
)
def test_a_controller_that_obeys_at_every_step_repeats_the_law(law, keys):
    given = scenario(law=law, source="cos-lipschitz", end_time=2, cfl=0.32, **SMOOTH, **keys)
    own = solver.simulate(given)
    obeying = solver.simulate(given, obey, period=0.0025 if given.law.has_input else 0.01)
    for t in (0.5, 1.5, 2):
        expected, found = (np.interp(t, run.series.t, run.series.norm2) for run in (own, obeying))
        assert found == pytest.approx(expected, rel=0.03, abs=1e-4)


def test_a_proposal_changes_nothing_and_may_be_read_late():
    given = scenario(law="PI", delay=0.1, end_time=2)
    proposals = []

    def listen(t, state):
        proposals.append(state.proposed.inputs[1])
        return 0.3

    def listen_late(t, state):
        return listen(t, state) if t > 1.85 else 0.3

    deaf = solver.simulate(given, lambda t, state: 0.3, 0.1)
    assert (solver.simulate(given, listen, 0.1).series.norm2 == deaf.series.norm2).all()
    solver.simulate(given, listen_late, 0.1)
    assert proposals[-1] == proposals[-2] != 0


def test_with_an_observer_the_controller_sees_the_estimate():
    states = []
    given = scenario(kind="copy", end_time=1)
    run = solver.simulate(given, lambda t, state: states.append(state) or 0.5, 0.5)
    _, plus, minus, outflow = states[0]
    assert (plus.any(), minus.any(), outflow.any()) == (False, False, True)
    assert (states[1].plus == run.estimate.plus[run.estimate.t == 0.5][0, 0]).all()
    with refusal("controller", "during its call"):
        _ = states[0].proposed


def test_a_gain_for_which_the_observer_is_not_designed_is_refused():
    with refusal("controller", "designed for control.gain = 0.5"):
        solver.simulate(scenario(gain=0.5, kind="backstepping"), lambda t, state: 0.4)


def test_event_triggered_backstepping_needs_few_updates(capsys):
    names = runpy.run_path(Path(__file__).parents[3] / "examples/event_triggered_backstepping.py")
    assert names["uncontrolled"].summary.norm2_end > 100
    assert names["triggered"].summary.norm2_end < 1e-4
    assert 5 < names["law"].updates < 150
    assert f"{names['law'].updates} updates" in capsys.readouterr().out
    assert {"law_plus", "observer_plus"} < names["triggered"].kernels.keys()
