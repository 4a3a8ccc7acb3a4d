"""Kac-Goldstein at a fixed gain with disturbances, a delay and an integrator, by exact shifts."""

import numpy as np

from tests.oracles.characteristics import SOURCES, react
from tests.oracles.formulas import evaluate


def summary(scenario, cells=2048):
    """At unit speed and length; the delay must be a whole number of cells."""
    control, given = scenario["control"], scenario.get("disturbance", {})
    dx, steps = 1 / cells, round(scenario["grid"]["end_time"] * cells)
    x, t = (np.arange(cells) + 0.5) * dx, (np.arange(steps) + 0.5) * dx
    plus, minus = (evaluate(scenario["initial"][side], x) for side in ("plus", "minus"))
    added = np.array([evaluate(given.get(side, 0), 0 * t, t=t) for side in ("plus", "minus")]).T
    source, lag = (
        SOURCES.index(scenario["model"]["source"]),
        round(scenario.get("sensor", {}).get("delay", 0) * cells),
    )
    readings, u, pull = np.zeros((steps + lag, 2)), 0.0, control.get("integral", 0) * dx
    for n in range(steps):
        react(source, 1 / (2 * np.e), plus, minus, dx / 2)
        readings[n + lag] = minus[0], plus[-1]
        left, right = control["gain"] * readings[n] + added[n]
        midway = (u - pull / 2 * (plus[-1] + right)) / (1 + pull / 2)
        u = 2 * midway - u
        plus, minus = np.append(left, plus[:-1]), np.append(minus[1:], right + midway)
        react(source, 1 / (2 * np.e), plus, minus, dx / 2)
    return {"norm2_end": (plus**2 + minus**2).sum() * dx, "mean_kappa": control["gain"]}
