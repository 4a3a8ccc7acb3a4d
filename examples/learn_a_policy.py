"""Learn a policy, and set it beside two laws: `python examples/learn_a_policy.py`.

It needs kappastar and Gymnasium. The cross-entropy method fits three numbers, from which the gain
follows. All three are then scored on episodes that none has seen, by ∫ ‖R‖² dt plus the effort.
"""

from collections.abc import Iterable

import numpy as np

import kappastar

EFFORT_WEIGHT = 3.0
GENERATIONS = 8
POPULATION = 20
ELITE = 5
TRAINING = range(6)
TESTING = range(100, 120)

scenario = kappastar.Scenario(
    model={"strength": 0.35}, control={"law": "min-norm"}, grid={"cells": 32, "end_time": 6}
)
env = kappastar.environment(
    scenario, period=0.1, observe="state", effort_weight=EFFORT_WEIGHT, random_initial=True
)


def features(observation: np.ndarray) -> np.ndarray:
    """A constant, and how the waves that arrive agree with the mean of either wave."""
    waves = observation.reshape(2, -1)
    arriving = np.array([waves[0, -1], waves[1, 0]])
    means = waves.mean(axis=1)
    size = arriving @ arriving + 1e-300
    return np.array([1, arriving @ means / size, arriving @ means[::-1] / size])


def cost_of_policy(weights: np.ndarray, seeds: Iterable[int]) -> float:
    costs = []
    for seed in seeds:
        observation, _ = env.reset(seed=seed)
        costs.append(0.0)
        is_over = False
        while not is_over:
            gain = weights @ features(observation)  # The environment clips it.
            observation, reward, terminated, truncated, _ = env.step(np.array([gain]))
            costs[-1] -= reward
            is_over = terminated or truncated
    return float(np.mean(costs))


def cost_of_law(control: dict[str, str | float], seeds: Iterable[int]) -> float:
    costs = []
    for seed in seeds:
        env.reset(seed=seed)
        run = kappastar.simulate(env.scenario.replace(control))
        waves = np.trapezoid(run.series.norm2, run.series.t)
        costs.append(waves + EFFORT_WEIGHT * run.summary.effort)
    return float(np.mean(costs))


def learn(generations: int) -> np.ndarray:
    random = np.random.default_rng(0)
    mean = np.array([0.5, 0, 0])
    spread = np.full(3, 0.2)
    for _ in range(generations):
        population = random.normal(mean, spread, (POPULATION, 3))
        costs = [cost_of_policy(weights, TRAINING) for weights in population]
        elite = population[np.argsort(costs)[:ELITE]]
        mean = elite.mean(axis=0)
        spread = elite.std(axis=0) + 0.01
    return mean


def best_laws() -> dict[str, dict[str, str | float]]:
    """Each with its one number tuned on the same episodes as the policy."""
    constant = [{"control.law": "fixed-gain", "control.gain": k / 20} for k in range(21)]
    min_norm = [{"control.law": "min-norm", "control.rate": k / 10} for k in range(1, 16)]
    gain = min(constant, key=lambda control: cost_of_law(control, TRAINING))
    rate = min(min_norm, key=lambda control: cost_of_law(control, TRAINING))
    return {
        f"Best constant gain, κ = {gain['control.gain']}": gain,
        f"Min-norm, μ = {rate['control.rate']}": rate,
    }


if __name__ == "__main__":
    print(f"Learned policy: cost {cost_of_policy(learn(GENERATIONS), TESTING):.4f}")
    for name, control in best_laws().items():
        print(f"{name}: cost {cost_of_law(control, TESTING):.4f}")
