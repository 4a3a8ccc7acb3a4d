"""Linear problems for the tests of the spectrum and the guarantees."""

import math

import numpy as np

from solver import Scenario
from solver.analysis.spectrum.problem import linear_problem
from solver.parts import Linearization

C = 1 / (2 * math.e)


def problem_of(**model):
    return linear_problem(Linearization(Scenario.from_dict({"model": model}).system))


def turning(theta, **more):
    effect = "amplifying" if theta >= 0 else "damping"
    return problem_of(strength=abs(theta), effect=effect, **more)


def random_model(seed, *, varying=False, boundary=True, size=1.0):
    """A custom linear system with unequal speeds."""
    random = np.random.default_rng(seed)
    plus, minus = random.uniform(0.5, 2, 2)
    (a, b), (c, d) = size * random.normal(size=(2, 2))
    wobble = "(1 + 0.4*sin(3*x))" if varying else "1"
    model = {
        "name": "custom",
        "speed_plus": f"{plus}*{wobble}",
        "speed_minus": f"-{minus}",
        "source_plus": f"({a})*Rp + ({b})*Rm/{wobble}",
        "source_minus": f"({c})*Rp + ({d})*Rm*{wobble}",
    }
    if boundary:
        model["coupling"] = random.uniform(-0.3, 0.3, (2, 2)).tolist()
        model["actuation"] = random.uniform(-1, 1, (2, 2)).tolist()
    return model
