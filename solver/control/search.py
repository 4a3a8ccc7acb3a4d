"""The smallest μ̂ at which a criterion holds, or the one that comes closest.

A criterion's margin, its rate less μ, rises and falls with μ̂. So the search climbs a ladder from
μ̂ = 0, and looks into every summit on the way, where a narrow crossing could hide between rungs.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.control.factors import GainTable
from solver.formula.tree import Array
from solver.scheme.compiled import compiled

GOLDEN = (math.sqrt(5) - 1) / 2

Search = Callable[[Any, Array, float, bool], tuple[float, float]]


def build_ladder(table: GainTable, crossing_time: float, concave: bool) -> Array:
    """Values of μ̂ to try. A concave margin has one summit, so a few are enough."""
    if concave:
        rungs = np.append(0, 2.0 ** np.arange(9))
    else:
        rungs = np.append(np.arange(0, 4, 0.25), 4 * 1.1 ** np.arange(46))
    rungs /= crossing_time
    return np.unique(np.append(rungs[rungs < table.mu_hat[-1]], table.mu_hat))


def search_for(margin: Callable[[Any, float], float]) -> Search:
    """The compiled search for one compiled `margin(criterion, μ̂)`."""

    @compiled
    def crossing(criterion: Any, low: float, high: float, tolerance: float) -> tuple[float, float]:
        """Regula falsi between a μ̂ that fails and one that holds; a stale end is halved."""
        below, above, side = margin(criterion, low), margin(criterion, high), 0
        for _ in range(100):
            mu_hat = (low * above - high * below) / (above - below)
            if not low < mu_hat < high:
                break
            value = margin(criterion, mu_hat)
            if abs(value) <= tolerance:
                return mu_hat, value
            if value > 0:
                high, above, below, side = mu_hat, value, below / 2 if side > 0 else below, 1
            else:
                low, below, above, side = mu_hat, value, above / 2 if side < 0 else above, -1
        return high, margin(criterion, high)

    @compiled
    def summit(criterion: Any, low: float, high: float) -> tuple[float, float]:
        """Golden-section search for the largest margin."""
        left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
        at_left, at_right = margin(criterion, left), margin(criterion, right)
        for _ in range(36):
            if at_left < at_right:
                low, left, at_left = left, right, at_right
                right = low + GOLDEN * (high - low)
                at_right = margin(criterion, right)
            else:
                high, right, at_right = right, left, at_left
                left = high - GOLDEN * (high - low)
                at_left = margin(criterion, left)
        return left, at_left

    @compiled
    def search(
        criterion: Any, ladder: Array, tolerance: float, concave: bool
    ) -> tuple[float, float]:
        """(μ̂, its margin), which is below −tolerance if the criterion never holds."""
        best, most = 0.0, margin(criterion, 0.0)
        if most >= -tolerance:
            return best, most
        previous, rising = most, True
        for rung in range(1, ladder.size):
            value = margin(criterion, ladder[rung])
            if value >= 0:
                return crossing(criterion, ladder[rung - 1], ladder[rung], tolerance)
            if rising and (value < previous or rung == ladder.size - 1):
                low = ladder[max(rung - 2, 0)]
                top, height = summit(criterion, low, ladder[rung])
                if height >= 0:
                    return crossing(criterion, low, top, tolerance)
                if height > most + tolerance:
                    best, most = top, height
                if concave:
                    break
            previous, rising = value, value >= previous
        return best, most

    return search
