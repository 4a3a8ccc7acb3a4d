"""The scenarios of a sweep over the rate and the law."""

from collections.abc import Sequence

import numpy as np

from solver.analysis.promise import promise
from solver.models.base import rounded
from solver.scenario import Scenario

COMPARED_LAWS = ("M", "Q", "certified")
SWEPT_RATES = 12


def rate_sweep(
    scenario: Scenario, laws: Sequence[str] = COMPARED_LAWS, rates: Sequence[float] | None = None
) -> list[Scenario]:
    """Law by law, every rate; by default up to what M can promise, or the model's usual top."""
    if rates is None:
        top = scenario.model.scales().max_rate
        top = min(promise(scenario).rate or top, top)
        rates = [rounded(rate, 3) for rate in np.linspace(0, 0.995 * top, SWEPT_RATES + 1)[1:]]
    return [
        scenario.replace({"control.law": law, "control.rate": rate})
        for law in laws
        for rate in rates
    ]
