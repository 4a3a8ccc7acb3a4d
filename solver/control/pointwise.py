"""The criterion M: the smallest eigenvalue of M̃ = μ̂ + W^(−1/2) (WḠ + ḠᵀW) W^(−1/2), at all nodes.

With r = √(W⁺/W⁻) it is μ̂ + (Ḡ₁₁ + Ḡ₂₂) − √((Ḡ₁₁ − Ḡ₂₂)² + (Ḡ₁₂ r + Ḡ₂₁ / r)²).

Only one or two nodes bind, so the search runs on a short list of nodes, starting with the one that
bound at the last step. One vectorized pass then checks the answer at all nodes, and adds the worst
to the list if it fails there. Fewer nodes can only cross earlier, so an answer that passes is the
first crossing of them all: the warm start cannot lock on to a later one.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.control.factors import GainTable
from solver.control.search import build_ladder, search_for
from solver.control.weights import Weights, locate, log_factor
from solver.formula.tree import Array
from solver.scheme.compiled import compiled, inlined
from solver.scheme.elementary import MAGNITUDE, exponential, sortable
from solver.scheme.machine import Integers
from solver.scheme.programs import LOWER, SKEW, TRACE, UPPER

MOST_WATCHED = 40
INDEX_BITS = 20
"""Enough to number the nodes of all arcs."""


class Pointwise(NamedTuple):
    table: GainTable
    rate: float
    nodes: int
    """On each arc."""
    fields: Array
    lag: Array
    """(τ⁺ − τ⁻) / 2."""
    watched: Integers
    """The length of the short list, then its nodes."""
    ladder: Array
    concave: bool
    """Without weight factors, the eigenvalue is concave in μ̂."""


def build_pointwise(weights: Weights, fields: Array, rate: float) -> Pointwise:
    concave = not weights.table.log_factors.any()
    return Pointwise(
        weights.table,
        rate,
        nodes=2 * fields.shape[1] // weights.crossing_times.size,
        fields=fields,
        lag=(weights.travel[0] - weights.travel[1]) / 2,
        watched=np.zeros(MOST_WATCHED + 1, dtype=np.int64),
        ladder=build_ladder(weights.table, weights.crossing_times.max(), concave),
        concave=concave,
    )


@inlined
def source_eigenvalue(trace: float, skew: float, upper: float, lower: float, log_r: float) -> float:
    """The smallest eigenvalue of M̃ − μ̂."""
    r = exponential(log_r)
    return trace - math.sqrt(skew**2 + (upper * r + lower / r) ** 2)


@inlined
def _imbalance(table: GainTable, place: tuple[int, float], arc: int) -> float:
    """ln √(p⁺/p⁻)."""
    arcs = table.log_factors.shape[1] // 2
    return (log_factor(table, place, arc) - log_factor(table, place, arcs + arc)) / 2


@inlined
def margin_at(m: Pointwise, j: int, mu_hat: float) -> float:
    log_r, g = -mu_hat * m.lag[j], m.fields
    if not m.concave:
        log_r += _imbalance(m.table, locate(m.table, mu_hat), j // m.nodes)
    lowest = source_eigenvalue(g[TRACE, j], g[SKEW, j], g[UPPER, j], g[LOWER, j], log_r)
    return mu_hat + lowest - m.rate


@inlined
def watched_margin(m: Pointwise, mu_hat: float) -> float:
    least = math.inf
    for k in range(1, m.watched[0] + 1):
        least = min(least, margin_at(m, m.watched[k], mu_hat))
    return least


@compiled
def worst_node(m: Pointwise, mu_hat: float) -> int:
    """Each node's number rides in the last bits of its eigenvalue, so one minimum finds both."""
    place, least = locate(m.table, mu_hat), MAGNITUDE
    for start in range(0, m.lag.size, m.nodes):
        imbalance, stop = _imbalance(m.table, place, start // m.nodes), start + m.nodes
        trace, skew = m.fields[TRACE, start:stop], m.fields[SKEW, start:stop]
        upper, lower = m.fields[UPPER, start:stop], m.fields[LOWER, start:stop]
        lag = m.lag[start:stop]
        for j in range(m.nodes):
            log_r = imbalance - mu_hat * lag[j]
            value = source_eigenvalue(trace[j], skew[j], upper[j], lower[j], log_r)
            least = min(least, (sortable(value) >> INDEX_BITS << INDEX_BITS) | (start + j))
    return least & ((1 << INDEX_BITS) - 1)


_search = search_for(watched_margin)


@compiled
def choose_by_m(m: Pointwise, tolerance: float) -> tuple[float, float]:
    """(μ̂, its margin), from the Ḡ in the fields."""
    mu_hat, margin, worst = 0.0, 0.0, m.watched[1]
    for count in range(1, MOST_WATCHED + 1):
        m.watched[0], m.watched[count] = count, worst
        mu_hat, relaxed = _search(m, m.ladder, tolerance, m.concave)
        worst = worst_node(m, mu_hat)
        margin = margin_at(m, worst, mu_hat)
        if not margin < min(relaxed, 0.0) - tolerance:
            break
    m.watched[1] = worst
    return mu_hat, margin
