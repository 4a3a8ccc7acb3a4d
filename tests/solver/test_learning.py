"""The Gymnasium environment, against Gymnasium's own checker and against `simulate`."""

import runpy
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import solver
from tests.solver.shorthand import SMOOTH, refusal, scenario


def episode(env, action, seed=0):
    """The observations, the rewards, and the last step."""
    env.reset(seed=seed)
    steps = [env.step(action)]
    while not any(steps[-1][2:4]):
        steps.append(env.step(action))
    return np.array([step[0] for step in steps]), np.array([step[1] for step in steps]), steps[-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {}),
        ({"noise": 0.1, "kind": "copy"}, {"observe": "state", "random_initial": True}),
        ({"name": "gas-grid"}, {"action": "inputs", "input_limit": 1, "random_initial": True}),
        ({"name": "star"}, {"observe": "state", "effort_weight": 2}),
    ],
)
def test_it_passes_gymnasiums_checker(keys, options):
    check_env(solver.environment(scenario(**keys), **options))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"source": "cos-lipschitz", "delay": 0.2},
        {"disturbance": {"plus": "sin(t)"}, "events": [{"time": 1.1, "minus": "x"}]},
        {"name": "star", "kind": "copy"},
    ],
)
def test_a_constant_action_is_the_fixed_gain(keys):
    given = scenario(gain=0.7, end_time=3, cfl=0.32, **keys)
    run = solver.simulate(given)
    env = solver.environment(given.replace({"control.law": "M"}), 0.4, effort_weight=2)
    _, rewards, (_, _, terminated, truncated, info) = episode(env, np.array([0.7]))
    assert (rewards.size, terminated, truncated, info["t"]) == (8, False, True, 3)
    assert info["norm2"] == pytest.approx(run.summary.norm2_end, rel=1e-4)
    cost = np.trapezoid(run.series.norm2, run.series.t) + 2 * run.summary.effort
    assert -rewards.sum() == pytest.approx(cost, rel=2e-3)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.array([0.7]))


def test_inputs_go_to_the_actuated_inflows_and_are_clipped():
    model = {"name": "custom", "source_plus": 0, "source_minus": 0, "actuation": [[0, 0], [1, 0]]}
    given = scenario(**model, gain=0, end_time=3, **SMOOTH)
    env = solver.environment(given, 1, "inputs", input_limit=2)
    readings, rewards, _ = episode(env, [5])
    assert readings[-1] == pytest.approx([0, 2], abs=1e-6)
    assert rewards[-1] == pytest.approx(-4, rel=1e-3)
    env = solver.environment(scenario(end_time=2), 0.5)
    assert (episode(env, [-7.0])[1] == episode(env, np.float32([-1]))[1]).all()


@pytest.mark.parametrize(
    "action", [[np.nan], np.array([np.inf]), [1, 2], [], "a", None, [[1], [1, 2]], [1j]]
)
def test_a_bad_action_is_refused_and_the_episode_goes_on(action):
    env = solver.environment(scenario(), 0.5)
    env.reset()
    with refusal("action", "must be"):
        env.step(action)
    assert env.step([0.5])[4]["t"] == 0.5


@pytest.mark.parametrize(
    ("keys", "options", "field", "reason"),
    [
        ({}, {"period": 0}, "period", "positive"),
        ({}, {"action": "force"}, "action", "gain, inputs"),
        ({}, {"observe": "all"}, "observe", "readings, state"),
        ({}, {"effort_weight": np.nan}, "effort_weight", "must be a number"),
        ({}, {"input_limit": 2}, "input_limit", "only"),
        ({"gain": 0.5, "kind": "backstepping"}, {}, "action", "designed for one"),
        ({"events": [{"time": 1, "control": {"law": "Q"}}]}, {}, "events", "cannot change"),
    ],
)
def test_refusals(keys, options, field, reason):
    with refusal(field, reason):
        solver.environment(scenario(**keys), **options)


def test_a_blow_up_terminates():
    env = solver.environment(scenario(source="quadratic", plus="-20*sin(pi*x)"), 0.5)
    readings, rewards, (_, _, terminated, truncated, _) = episode(env, [1.0])
    assert (terminated, truncated) == (True, False)
    assert np.isfinite(rewards).all()
    assert readings[-1] in env.observation_space


@pytest.mark.parametrize(("keys", "is_random"), [({"noise": 0.1}, False), ({}, True)])
def test_a_seed_decides_the_episode_and_its_scenario_repeats_it(keys, is_random):
    given = scenario(gain=0.5, end_time=1, cfl=0.32, **keys)
    env = solver.environment(given, 0.2, random_initial=is_random)
    first, other, again = (episode(env, [0.5], seed) for seed in (1, 2, 1))
    assert (first[0] == again[0]).all()
    assert (first[0] != other[0]).all()
    assert again[2][4]["norm2"] == pytest.approx(solver.simulate(env.scenario).summary.norm2_end)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments(mode):
    env = solver.environment(scenario(end_time=1), 0.5, random_initial=True)
    many = gymnasium.make_vec(env.spec, 2, mode)
    many.reset(seed=[3, 4])
    rewards = np.array([many.step(np.array([[0.2], [0.9]]))[1] for _ in range(4)])
    many.close()
    assert (rewards[:2, 1] == episode(env, [0.9], 4)[1]).all()
    assert (rewards[3] < 0).all()


def test_without_gymnasium_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(ImportError, match="pip install gymnasium"):
        solver.environment(scenario())


def test_the_example_improves_on_its_first_policy():
    names = runpy.run_path(Path(__file__).parents[2] / "examples" / "learn_a_policy.py")
    seeds = range(100, 104)
    first = names["cost_of_policy"](np.array([0.5, 0, 0]), seeds)
    fixed = {"control.law": "fixed-gain", "control.gain": 0.5}
    assert first == pytest.approx(names["cost_of_law"](fixed, seeds), rel=1e-3)
    assert names["cost_of_policy"](names["learn"](1), seeds) < first
