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
from solver.scheme.compiled import compiled, inline_always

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
        (low, below, high, above), side = bracket, 0
        for _ in range(100):
            mu_hat = (low * above - high * below) / (above - below)
            if not low < mu_hat < high:
                break
            value = margin(criterion, mu_hat)
            if abs(value) <= tolerance:
                return mu_hat, 0.0
            if value > 0:
                high, above, below, side = mu_hat, value, below / 2 if side > 0 else below, 1
            else:
                low, below, above, side = mu_hat, value, above / 2 if side < 0 else above, -1
        return low if -below <= tolerance else high, 0.0

    return crossing


def maximizer_for(margin: Margin) -> Callable[[Any, float, float], tuple[float, float]]:
    @compiled
    def maximize(criterion: Any, low: float, high: float) -> tuple[float, float]:
        """Golden-section search for the largest margin."""
        best, most = high - GOLDEN * (high - low), -math.inf
        trial = best
        for _ in range(38):
            value = margin(criterion, trial)
            if value > most:
                best, most, trial = trial, value, best
            if trial != best:
                low, high = (trial, high) if trial < best else (low, trial)
            farther = low if best - low > high - best else high
            trial = best + (1 - GOLDEN) * (farther - best)
        return best, most

    return maximize


def search_for(margin: Margin) -> Search:
    """The compiled search for one compiled `margin(criterion, μ̂)`."""
    crossing, maximize = crossing_for(margin), maximizer_for(margin)

    @inline_always
    def search(criterion: Any, grid: Array, tolerance: float, concave: bool) -> tuple[float, float]:
        """(μ̂, 0) where the criterion first holds, or else (μ̂, its margin) where it is closest."""
        best, most = 0.0, -math.inf
        older, previous, rising = (0.0, most), (0.0, most), True
        for index in range(grid.size):
            mu_hat = grid[index]
            value = margin(criterion, mu_hat)
            if index == 0:
                if value >= -tolerance:
                    return 0.0, 0.0
                most, previous = value, (mu_hat, value)
            start, top, height = previous, mu_hat, value
            if value < 0 and rising and (value < previous[1] or index == grid.size - 1):
                start = older
                top, height = maximize(criterion, older[0], mu_hat)
            if height >= 0:
                return crossing(criterion, (start[0], start[1], top, height), tolerance)
            if height > most + tolerance:
                best, most = top, height
            if concave and value < previous[1]:
                break
            older, previous, rising = previous, (mu_hat, value), value >= previous[1]
        return best, most

    return search
