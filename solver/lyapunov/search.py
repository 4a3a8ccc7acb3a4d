"""The smallest μ̂ at which a criterion holds, or the one that comes closest.

A criterion's margin, its rate less μ, rises and falls with μ̂. So the search walks up a grid from
μ̂ = 0, and refines every local maximum on the way, where a narrow crossing could lie between points.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.lyapunov.factors import GainTable
from solver.scheme.compiled import compiled

GOLDEN = (math.sqrt(5) - 1) / 2
COARSE_GRID = np.append(0, 2.0 ** np.arange(9))
FINE_GRID = np.append(np.arange(0, 4, 0.25), 4 * 1.1 ** np.arange(46))
"""Values of μ̂τ."""

Margin = Callable[[Any, float], float]
Bracket = tuple[float, float, float, float]
"""A μ̂ that fails and its margin, then one that holds and its margin."""
Search = Callable[[Any, Array, float, bool], tuple[float, float]]


def search_grid(table: GainTable, crossing_time: float, concave: bool) -> Array:
    """Values of μ̂ to try. A concave margin has one maximum, so a few are enough."""
    points = (COARSE_GRID if concave else FINE_GRID) / crossing_time
    return np.array(sorted({*points[points < table.mu_hat[-1]].tolist(), *table.mu_hat.tolist()}))


def crossing_for(margin: Margin) -> Callable[[Any, Bracket, float], tuple[float, float]]:
    @compiled
    def crossing(criterion: Any, bracket: Bracket, tolerance: float) -> tuple[float, float]:
        """Regula falsi between a μ̂ that fails and one that holds; a stale end is halved."""
        low, below, high, above = bracket
        side = 0
        for _ in range(100):
            mu_hat = (low * above - high * below) / (above - below)
            if not low < mu_hat < high:
                break
            value = margin(criterion, mu_hat)
            if abs(value) <= tolerance:
                return mu_hat, 0.0
            if value > 0:
                high = mu_hat
                above = value
                below = below / 2 if side > 0 else below
                side = 1
            else:
                low = mu_hat
                below = value
                above = above / 2 if side < 0 else above
                side = -1
        return low if -below <= tolerance else high, 0.0

    return crossing


def maximizer_for(margin: Margin) -> Callable[[Any, float, float], tuple[float, float]]:
    @compiled
    def maximize(criterion: Any, low: float, high: float) -> tuple[float, float]:
        """Golden-section search for the largest margin."""
        best = high - GOLDEN * (high - low)
        most = -math.inf
        trial = best
        for _ in range(38):
            value = margin(criterion, trial)
            if value > most:
                most = value
                best, trial = trial, best
            if trial < best:
                low = trial
            elif trial > best:
                high = trial
            farther = low if best - low > high - best else high
            trial = best + (1 - GOLDEN) * (farther - best)
        return best, most

    return maximize


def search_for(margin: Margin) -> Search:
    """The compiled search for one compiled `margin(criterion, μ̂)`."""
    crossing = crossing_for(margin)
    maximize = maximizer_for(margin)

    @compiled
    def search(criterion: Any, grid: Array, tolerance: float, concave: bool) -> tuple[float, float]:
        """(μ̂, 0) where the criterion first holds, or else (μ̂, its margin) where it is closest."""
        # Each point is a μ̂ and its margin.
        best = (0.0, -math.inf)
        older = best
        previous = best
        rising = True
        for index in range(grid.size):
            here = (grid[index], margin(criterion, grid[index]))
            if index == 0:
                if here[1] >= -tolerance:
                    return 0.0, 0.0
                best = (0.0, here[1])
                previous = here
            falls = here[1] < previous[1]
            start = previous
            top = here
            if here[1] < 0 and rising and (falls or index == grid.size - 1):
                start = older
                top = maximize(criterion, older[0], here[0])
            if top[1] >= 0:
                return crossing(criterion, (start[0], start[1], top[0], top[1]), tolerance)
            if top[1] > best[1] + tolerance:
                best = top
            if concave and falls:
                break
            older = previous
            previous = here
            rising = here[1] >= older[1]
        return best

    return search
