"""The criteria in plain NumPy, for use outside the time loop, and the choice of weight factors."""

import math
from functools import lru_cache

import numpy as np

from solver.formula.tree import Array
from solver.lyapunov.factors import GainTable, boundary_norm, gain_tables, log_factors
from solver.lyapunov.search import build_ladder
from solver.lyapunov.weights import largest_gain
from solver.scenario.sections import Control
from solver.system import System

POINTS = 257
STEEPEST_SHOWN = 10.0
"""μ̂τ for a fixed gain near zero, where any μ̂ would do and a steep weight shows nothing."""


def source_eigenvalue(secant: Array, balance: Array) -> Array:
    """The smaller eigenvalue of M̃ − μ̂ at each point, from Ḡ and the balance √(W⁺/W⁻)."""
    (a, b), (c, d) = secant
    return np.asarray(a + d - np.hypot(a - d, b * balance + c / balance))


class Weighting:
    """The weights of a system at fixed points `x[arc]`, for any μ̂."""

    def __init__(self, system: System, table: GainTable, x: Array) -> None:
        arcs = list(zip(system.arcs, x, strict=True))
        self.table = table
        self.travel = np.stack([arc.travel_times(at) for arc, at in arcs], axis=1)
        self.speeds = np.abs(np.stack([arc.speeds(at) for arc, at in arcs], axis=1))

    def weights(self, mu_hat: float) -> Array:
        factors = log_factors(self.table, mu_hat).reshape(2, -1, 1)
        return np.exp(factors - mu_hat * self.travel) / self.speeds

    def rate_m(self, mu_hat: float, secant: Array) -> float:
        """The smallest eigenvalue of M̃ anywhere, for Ḡ of shape (2, 2, arcs, points)."""
        plus, minus = np.sqrt(self.weights(mu_hat))
        return float(mu_hat + source_eigenvalue(secant, plus / minus).min())

    def rate_q(self, mu_hat: float, state: Array, source: Array, quadrature: Array) -> float:
        weighted = quadrature * self.weights(mu_hat) * state
        energy = np.sum(weighted * state)
        return float(mu_hat - 2 * np.sum(weighted * source) / energy) if energy else np.nan


@lru_cache(maxsize=64)
def rates_at_rest(system: System, candidate: int) -> tuple[Array, Array]:
    """Ascending μ̂, and the rate that M gives at the steady state with one of the gain tables.

    The points crowd around the best μ̂, so that the largest rate is accurate.
    """
    table = gain_tables(system)[candidate]
    x = np.array([np.linspace(0, arc.length, POINTS) for arc in system.arcs])
    secant = np.stack([arc.linearization(at) for arc, at in zip(system.arcs, x, strict=True)], 2)
    weighting, found = Weighting(system, table, x), dict[float, float]()
    ladder = build_ladder(table, system.crossing_times.max(), concave=False)
    for _ in range(12):
        rates = [weighting.rate_m(mu_hat, secant) for mu_hat in ladder]
        found.update(zip(ladder, rates, strict=True))
        top = int(np.argmax(rates))
        ladder = np.linspace(ladder[max(top - 1, 0)], ladder[min(top + 1, ladder.size - 1)], 9)
    mu_hats, all_rates = np.array(sorted(found.items())).T
    return mu_hats, all_rates


def choose_table(system: System, control: Control) -> GainTable:
    """The factors that serve the law best.

    Those that are best for the boundary unbalance W⁺ against W⁻, which a source that couples the
    two waves may punish. So where equal factors are possible too, the two compete.
    """
    tables = gain_tables(system)

    def merit(candidate: int) -> tuple[float, float]:
        table = tables[candidate]
        if control.law == "fixed-gain" and control.gain is not None:
            mu_hat = steepest_weight(system, table, control.gain)
            return (0, 0) if mu_hat is None else (1, mu_hat)
        mu_hats, rates = rates_at_rest(system, candidate)
        if control.law == "fixed-weight" and control.weight is not None:
            rate = np.interp(control.weight, mu_hats, rates, right=-math.inf)
            return float(f"{rate:.6g}"), largest_gain(table, control.weight)
        first = int(np.argmax(rates >= control.rate))
        if rates[first] < control.rate:
            return 0, rates.max()
        near = slice(max(first - 1, 0), first + 1)
        return 1, largest_gain(table, float(np.interp(control.rate, rates[near], mu_hats[near])))

    return tables[max(range(len(tables)), key=merit) if len(tables) > 1 else 0]


def steepest_weight(system: System, table: GainTable, kappa: float) -> float | None:
    """The largest μ̂ at which the gain κ gives H ≤ 0; None if not even μ̂ = 0 does."""
    longest = float(system.crossing_times.max())
    if system.has_default_boundary:
        return min(-2 * math.log(max(abs(kappa), 1e-9)), STEEPEST_SHOWN) / longest + 0.0

    def fits(mu_hat: float) -> bool:
        return boundary_norm(system, table, mu_hat, kappa) <= 1 + 1e-7

    if not fits(0):
        return None
    low, high = 0.0, min(float(table.mu_hat[-1]), STEEPEST_SHOWN / longest)
    if (table.kappa > 0).all() and kappa > 0:  # then the table can be read backwards
        guess = min(float(np.interp(-math.log(kappa), -np.log(table.kappa), table.mu_hat)), high)
        if fits(guess):
            return guess
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
