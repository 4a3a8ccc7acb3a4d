"""The rate of a linear loop with a sensor and an integrator, by exact shifts of random data."""

import numpy as np
from scipy.linalg import expm

CELLS = 50
"""At unit speeds and length. A delay and a period must be whole numbers of cells."""


def true_rate(source, coupling, actuation, gain, integral=0.0, delay=0.0, period=0.0, end=240):
    """`source` is the matrix of the right-hand sides, and the integrator reads R⁺ + R⁻ at x = 1."""
    dx = 1 / CELLS
    # In a step the two waves pass two cells of each other, so each meets the other's mean.
    mean = (np.eye(CELLS, k=-1) + np.eye(CELLS, k=1)) / 4
    mean += np.diag(1 - mean.sum(axis=1))
    own = np.diag(np.diag(source))
    reaction = expm(dx * (np.kron(own, np.eye(CELLS)) + np.kron(source - own, mean)))
    lag = round(delay * CELLS)
    every = max(round(period * CELLS), 1)
    waves = np.random.default_rng(0).normal(size=(2, CELLS))
    steps = end * CELLS
    outflows = np.zeros((steps + lag, 2))
    errors = np.zeros(steps + lag)
    sizes = np.empty(steps)
    # Only a loop with an integrator has an input that could stay behind.
    u = 1.0 if integral else 0.0
    for n in range(steps):
        waves = (reaction @ waves.ravel()).reshape(2, CELLS)
        outflow = np.array([waves[0, -1], waves[1, 0]])
        outflows[n + lag] = outflow
        sampled = n - n % every
        # A reading that is held is taken between two cells, and so is a jump at half its height.
        before = max(sampled - 1, 0) if period else sampled
        reading = (outflows[before] + outflows[sampled]) / 2
        inflow = coupling @ outflow + gain * (actuation @ reading) + [0, u]
        errors[n + lag] = outflow[0] + inflow[1]
        change = -integral * dx * (errors[before] + errors[sampled]) / 2
        u += change
        waves[0] = np.append(inflow[0], waves[0, :-1])
        waves[1] = np.append(waves[1, 1:], inflow[1] + change / 2)
        sizes[n] = np.vdot(waves, waves) + u * u
        if n > 8 * (CELLS + lag) and not 1e-250 < sizes[n] < 1e250:
            break
    late = sizes[n // 2 : n + 1]
    if not late.all():
        return np.inf
    return -np.polyfit(dx * np.arange(late.size), np.log(late), 1)[0]
