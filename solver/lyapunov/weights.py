"""The weights W = p · exp(−μ̂τ) / |λ|, the Lyapunov function, and the gain κ*(μ̂)."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Integers
from solver.lyapunov.factors import GainTable
from solver.scheme.boundary import (
    CANDIDATES,
    GAIN,
    IN_MINUS,
    IN_PLUS,
    Boundary,
    try_gains,
)
from solver.scheme.compiled import compiled, inlined, summing
from solver.scheme.elementary import MAGNITUDE, exponential, from_bits, to_bits
from solver.scheme.machine import aligned_zeros
from solver.scheme.mesh import Mesh, node_range
from solver.system import System

SEED = 32
"""Values of a geometric sequence that are computed outright."""


class Weights(NamedTuple):
    table: GainTable
    crossing_times: Array
    starts: Integers
    """As in the mesh."""
    travel: Array
    """(2, nodes): τ±."""
    slowness: Array
    """(2, nodes): 1 / |λ±|."""
    values: Array
    """(2, nodes): W± as `weigh` last left it."""
    spare: Array
    """(2, nodes of the largest arc), to work in."""
    per_wave: Array
    """(2 · arcs,), to work in."""
    uniform: bool


def build_weights(system: System, table: GainTable, mesh: Mesh) -> Weights:
    return Weights(
        table,
        system.crossing_times,
        mesh.starts,
        mesh.travel,
        mesh.slowness,
        values=aligned_zeros(*mesh.travel.shape),
        spare=aligned_zeros(2, 3 * int(np.diff(mesh.starts).max())),
        per_wave=np.zeros(2 * mesh.arcs),
        uniform=mesh.uniform,
    )


@inlined
def locate(table: GainTable, mu_hat: float) -> tuple[int, float]:
    """The row of the table below μ̂, and how far μ̂ is on the way to the next."""
    row = 0
    while row + 2 < table.mu_hat.size and table.mu_hat[row + 1] < mu_hat:
        row += 1
    low, high = table.mu_hat[row], table.mu_hat[row + 1]
    return row, (mu_hat - low) / (high - low) if mu_hat < high else 1.0


@inlined
def log_factor(table: GainTable, place: tuple[int, float], wave: int) -> float:
    row, share = place
    low, high = table.log_factors[row, wave], table.log_factors[row + 1, wave]
    return float(low + share * (high - low))


@inlined
def largest_gain(table: GainTable, mu_hat: float) -> float:
    """κ*, interpolated in ln κ: exact for a gain of the form exp(−μ̂τ), and safe for others."""
    row, share = locate(table, mu_hat)
    low, high = table.kappa[row], table.kappa[row + 1]
    if low * high > 0:
        return float(low * math.exp(share * math.log(high / low)))
    return float(low + share * (high - low))


@compiled
def largest_nonlinear_gain(
    weights: Weights, boundary: Boundary, mu_hat: float, allowance: float, rounds: int
) -> tuple[float, float]:
    """The largest κ in [−1, 1] at which the present outflow gives H ≤ allowance, or else the κ
    with the least H; and by how much H stays under the allowance there.

    Each round tries a row of gains, downwards, and the next looks just above the first that did.
    """
    place, fields, out = locate(weights.table, mu_hat), boundary.machine.registers, boundary.outflow
    plus = math.exp(log_factor(weights.table, place, 0))
    minus = math.exp(log_factor(weights.table, place, 1))
    leaving = plus * math.exp(-mu_hat * weights.crossing_times[0]) * out[0] ** 2
    leaving += minus * math.exp(-mu_hat * weights.crossing_times[1]) * out[1] ** 2
    leaving += allowance
    top, step, best, least = 1.0, 2 / (CANDIDATES - 1), 1.0, math.inf
    for _ in range(rounds):
        try_gains(boundary, top, -step)
        for k in range(CANDIDATES):
            entering = plus * fields[IN_PLUS, k] ** 2 + minus * fields[IN_MINUS, k] ** 2
            if entering <= leaving or entering < least:
                best, least = fields[GAIN, k], entering
            if entering <= leaving:
                break
        if best == 1 or least > leaving:
            break
        top, step = best + step, step / (CANDIDATES - 1)
    return best, leaving - least


@compiled
def fill_decay(out: Array, times: Array, offset: float, rate: float, uniform: bool) -> None:
    """exp(offset − rate · times) on the nodes of one arc.

    At constant speed the times are evenly spaced and the values a geometric sequence, so each
    stretch is a multiple of the one before, and only a few exponentials are needed.
    """
    n = out.size // 3
    done = min(SEED, n) if uniform else out.size
    for j in range(done):
        out[j] = exponential(offset - rate * times[j])
    while done < out.size:
        count = min(done, n - done) if done < n else n
        factor, target = exponential(rate * (times[0] - times[done])), out[done : done + count]
        for j in range(count):
            target[j] = factor * out[j]
        done += count


@compiled
def _fill_weights(out: Array, decay: Array, slowness: Array) -> float:
    smallest = MAGNITUDE
    for j in range(out.size):
        out[j] = weight = decay[j] * slowness[j]
        smallest = min(smallest, to_bits(weight))
    return from_bits(smallest)


@compiled
def weigh(weights: Weights, mesh: Mesh, mu_hat: float) -> float:
    """Compute W at every node, and return min W."""
    place, smallest = locate(weights.table, mu_hat), math.inf
    for wave in range(2):
        for arc in range(mesh.arcs):
            start, stop = node_range(mesh.starts, arc)
            log_p = log_factor(weights.table, place, wave * mesh.arcs + arc)
            travel, slowness = weights.travel[wave, start:stop], weights.slowness[wave, start:stop]
            decay = weights.spare[0, : stop - start]
            fill_decay(decay, travel, log_p, mu_hat, mesh.uniform)
            least = _fill_weights(weights.values[wave, start:stop], decay, slowness)
            smallest = min(smallest, least)
    return smallest


@summing
def squared_norm(quadrature: Array, plus: Array, minus: Array) -> float:
    total = 0.0
    for j in range(quadrature.size):
        total += quadrature[j] * (plus[j] ** 2 + minus[j] ** 2)
    return total


@compiled
def log_lyapunov(weights: Weights, quadrature: Array, fields: Array, peak: float) -> float:
    """ln 𝓛. In units of the peak, a tiny state times a tiny weight does not underflow."""
    plus = _weighted_square(quadrature, weights.values[0], fields[0], 1 / peak)
    minus = _weighted_square(quadrature, weights.values[1], fields[1], 1 / peak)
    return math.log(plus + minus) + 2 * math.log(peak)


@summing
def _weighted_square(quadrature: Array, weight: Array, values: Array, unit: float) -> float:
    total = 0.0
    for j in range(quadrature.size):
        total += quadrature[j] * weight[j] * (values[j] * unit) ** 2
    return total
