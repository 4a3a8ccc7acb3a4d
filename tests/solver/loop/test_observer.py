"""The observers in the time loop, against reference values, their theorems and other runs."""

import io
import json

import numpy as np
import pytest
from scipy.special import iv

import solver
from solver.laws import LAWS
from solver.loop.observer import OBSERVERS
from solver.models import MODELS
from solver.scenario.link import from_query, to_query
from solver.scenario.sections import OBSERVER_KINDS
from tests.solver.shorthand import REST, SMOOTH, reference_cases, refusal, scenario, simulated

ONE_VALVE = {"name": "custom", "coupling": [[0, 0.25], [0, 0]], "actuation": [[0, 0], [1, 0]]}
UNSTABLE = ONE_VALVE | {"source_plus": "1.5*Rm", "source_minus": "2*Rp"}


def share_of_peak(run, values, t):
    """The largest value from this time on."""
    return values[run.series.t >= t].max() / values.max()


def knowing_the_data(given):
    first = {"observer.plus": given.initial.plus, "observer.minus": given.initial.minus}
    return given.replace({"observer.kind": "copy", **first})


def test_every_kind_has_its_observer():
    assert tuple(OBSERVERS) == OBSERVER_KINDS


@pytest.mark.parametrize("case", reference_cases("observed"))
def test_the_error_of_the_copy_meets_the_reference(case):
    run = solver.simulate(solver.Scenario.from_dict(case["scenario"]).replace({"grid.cells": 256}))
    assert run.series.error2[-1] == pytest.approx(case["expected"]["error2_end"], rel=0.003)


def test_the_error_of_the_copy_is_the_run_with_absorbing_ends():
    keys = {**SMOOTH, "cells": 256, "end_time": 2}
    observed = simulated(law="Q", kind="copy", **keys)
    absorbed = simulated(gain=0, **keys)
    assert observed.series.error2 == pytest.approx(absorbed.series.norm2, rel=0.01)
    difference = observed.field.plus - observed.estimate.plus
    assert np.sqrt(np.mean((difference - absorbed.field.plus) ** 2, axis=-1)).max() < 1e-3


@pytest.mark.parametrize("law", LAWS)
def test_a_law_whose_estimate_starts_right_does_what_it_does_with_the_state(law):
    given = scenario(law=law, source="cos-lipschitz", end_time=3, **SMOOTH)
    direct = solver.simulate(given)
    observed = solver.simulate(knowing_the_data(given))
    assert observed.series.error2.max() < 1e-25
    assert observed.series.kappa == pytest.approx(direct.series.kappa, abs=1e-4)
    assert observed.series.norm2 == pytest.approx(direct.series.norm2, rel=1e-3, abs=1e-12)
    assert not observed.guarantee_held


@pytest.mark.parametrize("law", LAWS)
def test_a_law_knows_nothing_of_waves_that_have_reached_no_sensor(law):
    hidden = {"plus": "3*(abs(x - 0.5) < 0.1)", "minus": "0"}
    keys = {"law": law, "source": "cos-lipschitz", "kind": "copy", "end_time": 0.1, "cells": 64}
    unseen = simulated(**keys, **hidden)
    assert np.abs(unseen.estimate.plus).max() < 1e-9
    assert np.abs(unseen.series.input).max() < 1e-9
    assert unseen.series.kappa[0] == simulated(**keys, **REST).series.kappa[0]
    later = simulated(**keys | {"end_time": 12}, **SMOOTH)
    assert later.summary.norm2_end < 1e-3 * later.series.norm2[0]


@pytest.mark.parametrize("name", MODELS)
def test_the_copy_follows_every_model(name):
    given = solver.Scenario(model={"name": name}, grid={"cells": 16})
    run = solver.simulate(given.replace({"observer.kind": "copy"}))
    assert run.status == "completed"
    assert run.estimate.plus.shape == run.field.plus.shape
    if not run.loop.is_disturbed:
        assert run.series.error2[0] == pytest.approx(run.series.norm2[0])
        assert run.series.error2[-1] < 0.05 * run.series.error2[0]
        assert solver.simulate(knowing_the_data(given)).series.error2.max() < 1e-20


def test_sensors_at_a_few_nodes_recover_the_pressure_in_a_gas_network():
    given = solver.Scenario(
        model={"name": "gas-network", "control_at": "ends"}, observer={"kind": "copy"}
    )
    run = solver.simulate(given)
    assert len(run.loop.observer.sensors) < len(given.system.waves) / 2
    true, estimated = (field.physical()[0] for field in (run.field, run.estimate))
    assert np.abs(true - estimated)[-1].max() < 0.02 * np.abs(true[-1]).max()


def random_arc(seed):
    """With variable speeds and sources, and unstable without an input."""
    random = np.random.default_rng(seed)
    own = random.uniform(-0.4, 0.4, 4).round(2)
    cross = (random.uniform(1.8, 2.6, 2) * random.choice([-1, 1])).round(2)
    bends = random.uniform(-0.3, 0.5, 2).round(2)
    reflection = np.sign(cross[0]) * round(random.uniform(0, 0.9), 2) * (seed % 4 > 0)
    return ONE_VALVE | {
        "speed_plus": f"1 + ({bends[0]})*x",
        "speed_minus": f"-1 + ({bends[1]})*sin(2*x)",
        "source_plus": f"({own[0]})*cos(3*x)*Rp + ({cross[0]} + ({own[1]})*x)*Rm",
        "source_minus": f"({cross[1]})*exp(({own[2]})*x)*Rp + ({own[3]})*Rm",
        "coupling": [[0, reflection], [round(random.uniform(0, 0.3), 2) * np.sign(cross[0]), 0]],
    }


@pytest.mark.parametrize("seed", range(8))
def test_one_sensor_ends_the_error_in_a_round_trip_and_the_state_in_two(seed):
    given = scenario(**random_arc(seed), law="backstepping", gain=0, kind="backstepping", **SMOOTH)
    trip = given.system.crossing_times.sum()
    given = given.replace({"grid.cells": 256, "grid.end_time": 2.5 * trip})
    run = solver.simulate(given)
    assert share_of_peak(run, run.series.error2, 1.25 * trip) < 1e-5
    assert share_of_peak(run, run.series.norm2, 2.25 * trip) < 1e-4
    alone = solver.simulate(given.replace({"control.law": "fixed-gain"}))
    assert alone.summary.observed_rate < 0
    assert (
        np.interp(1.25 * trip, alone.series.t, alone.series.error2) < 1e-5 * run.series.error2.max()
    )


def test_the_gains_are_those_of_the_closed_form():
    """For q = 0 and the sources b R⁻ and c R⁺, the kernels are Bessel functions."""
    model = UNSTABLE | {"coupling": [[0, 0], [0, 0]]}
    found = simulated(**model, gain=0, kind="backstepping", end_time=0.1).kernels
    x = found["observer_x"][:-1]
    z = np.sqrt(3 * (1 - x**2))
    ratio = (1 - x) / (1 + x)
    assert found["observer_minus"][:-1] == pytest.approx(iv(0, z) - ratio * iv(2, z), rel=1e-4)
    assert found["observer_plus"][:-1] == pytest.approx(3 * x * iv(1, z) / z, abs=1e-4)


def test_the_observer_is_designed_anew_when_an_event_changes_the_gain():
    events = [{"time": 3, "plus": "sin(pi*x)^6", "control": {"gain": -0.8}}]
    run = simulated(gain=0.5, kind="backstepping", events=events, cells=128, end_time=6, **SMOOTH)
    error = np.interp([2.9, 3.05], run.series.t, run.series.error2)
    assert error[0] < 1e-7 < 0.1 < error[1]
    assert share_of_peak(run, run.series.error2, 5.5) < 1e-6
    assert run.last_phase().estimate.t[0] == 3


@pytest.mark.parametrize("kind", OBSERVER_KINDS[1:])
def test_it_knows_the_inputs_but_no_disturbance(kind):
    keys = {"source": "none", "law": "PI", "kind": kind, "end_time": 30, "cells": 64}
    assert simulated(**keys, **SMOOTH).series.error2[-1] < 1e-20
    run = simulated(**keys, **REST, disturbance={"minus": "1"})
    # The copy misses it in R⁻ alone. With one sensor it is missed in the reflection as well.
    assert run.series.error2[-1] == pytest.approx({"copy": 1, "backstepping": 1.25}[kind], rel=1e-3)


def test_noise_reaches_backstepping_only_through_an_observer():
    keys = {**UNSTABLE, **REST, "law": "backstepping", "noise": 0.1}
    assert simulated(**keys).summary.norm2_end == 0
    small, large = (simulated(**keys | {"noise": n}, kind="backstepping") for n in (0.1, 0.2))
    assert 0 < small.summary.norm2_end == pytest.approx(large.summary.norm2_end / 4, rel=1e-6)


def test_a_nonlinear_boundary_with_a_late_sensor_gives_the_inflow_of_the_readings():
    keys = {"name": "custom", "gain": 0.5, "delay": 0.2, "kind": "copy", **SMOOTH}
    matrices = simulated(**keys, coupling=[[0, 0.2], [0.3, 0]])
    mapped = simulated(**keys, boundary_plus="(0.2 + kappa)*Rm", boundary_minus="(0.3 + kappa)*Rp")
    assert mapped.series.error2 == pytest.approx(matrices.series.error2, rel=1e-6)


def test_an_estimate_that_blows_up_ends_the_run():
    given = scenario(source="quadratic", gain=0.5, kind="copy", **REST)
    run = solver.simulate(given.replace({"observer.plus": "-20*sin(pi*x)"}))
    assert (run.status, run.summary.norm2_end) == ("blow-up", 0)
    assert 1e6 < run.series.error2[-1] < np.inf


def test_links_and_exports_carry_it():
    given = knowing_the_data(scenario(law="backstepping", end_time=1))
    given = given.replace({"observer.kind": "backstepping"})
    assert from_query(to_query(given)) == given
    run = solver.simulate(given)
    assert "error2" in run.to_csv().splitlines()[0]
    exported = json.loads(json.dumps(run.to_dict()))
    assert solver.Scenario.from_dict(exported["scenario"]) == given
    arrays = np.load(io.BytesIO(run.to_npz()))
    assert (arrays["estimate_minus"] == run.estimate.minus).all()
    assert len(exported["kernels"]) == 6
    assert all(arrays[name].tolist() == values for name, values in exported["kernels"].items())
    plain = simulated(end_time=1)
    assert (plain.estimate, plain.kernels, plain.series.error2.any()) == (None, {}, False)
    assert "observer" not in plain.to_dict()["scenario"]


@pytest.mark.parametrize(
    ("changes", "field", "reason"),
    [
        ({"observer.kind": "kalman"}, "observer.kind", "must be one of none, copy"),
        ({"observer.plus": "1/(x - 0.5)"}, "observer.plus", "finite"),
        ({"observer.minus": ["x", "x"]}, "observer.minus", "lists 2 formulas"),
        ({"control.law": "M"}, "observer.kind", "chooses the gain"),
        ({"model.name": "star"}, "observer.kind", "single arc"),
        ({"model.strength": 40}, "observer.kind", "no grid can follow"),
        ({"events": [{"time": 1, "control": {"law": "Q"}}]}, "events", "chooses the gain"),
        ({"model.name": "custom", "model.coupling": [[0, 0], [0, 1]]}, "observer.kind", "reflect"),
    ],
)
def test_refusals(changes, field, reason):
    with refusal(field, reason):
        solver.simulate(scenario(gain=0.5, kind="backstepping").replace(changes))
