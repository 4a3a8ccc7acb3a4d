"""The highest rate that M can promise near the steady state."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.analysis.criteria import Weighting
from solver.control.factors import gain_table
from solver.control.search import build_ladder
from solver.control.weights import largest_gain
from solver.scenario import Scenario
from solver.system import System

POINTS = 257
ONLY_SUFFICIENT = "The test is only sufficient: the system may be stable all the same."


class Promise(NamedTuple):
    rate: float | None
    """None if no positive rate can be certified."""
    mu_hat: float
    kappa: float
    text: str


def promise(scenario: Scenario) -> Promise:
    return _promise(scenario.system)


@lru_cache(maxsize=32)
def _promise(system: System) -> Promise:
    table, longest = gain_table(system), system.crossing_times.max()
    if not table.possible:
        text = f"No gain satisfies the boundary condition with these weights. {ONLY_SUFFICIENT}"
        return Promise(None, 0.0, float(table.kappa[0]), text)

    x = np.array([np.linspace(0, arc.length, POINTS) for arc in system.arcs])
    secant = np.stack([arc.linearization(at) for arc, at in zip(system.arcs, x, strict=True)], 2)
    weighting, ladder = Weighting(system, x), build_ladder(table, longest, concave=False)
    for _ in range(12):  # zoom in on the best rung
        rates = [weighting.rate_m(mu_hat, secant) for mu_hat in ladder]
        top = int(np.argmax(rates))
        mu_hat, rate = float(ladder[top]), rates[top]
        ladder = np.linspace(ladder[max(top - 1, 0)], ladder[min(top + 1, ladder.size - 1)], 9)

    kappa = largest_gain(table, mu_hat)
    if rate <= 1e-9 / longest:
        return Promise(None, mu_hat, kappa, f"M can certify no decay rate here. {ONLY_SUFFICIENT}")
    if mu_hat >= table.mu_hat[-1] * (1 - 1e-6) and abs(kappa) < 1e-6:
        text = "Near the steady state M can promise any rate, with a gain that is small enough."
    else:
        unit = f" /{system.t_unit}" if system.t_unit else ""
        text = f"Near the steady state M can promise a rate of up to {rate:.4g}{unit}."
    return Promise(rate, mu_hat, kappa, text)
