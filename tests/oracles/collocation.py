"""Smooth `custom` systems and networks under a fixed gain, by Chebyshev collocation."""

import math
from fractions import Fraction

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag

from tests.oracles.formulas import evaluate

SIDES = {"plus": 1, "minus": -1}


def chebyshev(degree):
    """Nodes on [0, 1], the differentiation matrix and the quadrature weights."""
    k = np.arange(degree + 1)
    x, signs = (1 - np.cos(np.pi * k / degree)) / 2, np.where(k % degree, 1, 2) * (-1.0) ** k
    derivative = np.outer(signs, 1 / signs) / (x[:, None] - x + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    moments = np.where(k % 2, 0, 1 / (1 - (k - k % 2) ** 2.0))
    values = np.polynomial.chebyshev.chebvander(2 * x - 1, degree)
    return x, derivative, np.linalg.solve(values.T, moments)


class Loop:
    """States have the shape (2, arcs, nodes)."""

    def __init__(self, model, gain, degree):
        self.arcs = model.get("arcs", [model])
        n = len(self.arcs)
        coupling = np.array(model.get("coupling", np.zeros((2 * n, 2 * n))))
        actuation = np.array(model.get("actuation", np.roll(np.eye(2 * n), n, axis=1)))
        self.boundary = coupling + gain * actuation
        unit, self.derivative, weights = chebyshev(degree)
        self.lengths = np.array([[arc.get("length", 1.0)] for arc in self.arcs])
        self.x, self.weights = self.lengths * unit, self.lengths * weights
        self.speeds = np.array(
            [self.on_arcs(f"speed_{side}", sign) for side, sign in SIDES.items()]
        )

    def on_arcs(self, key, default, state=None):
        state = np.zeros((2, *self.x.shape)) if state is None else state
        return [
            evaluate(arc.get(key, default), self.x[k], Rp=state[0, k], Rm=state[1, k])
            for k, arc in enumerate(self.arcs)
        ]

    def source(self, state):
        return np.array([self.on_arcs(f"source_{side}", 0, state) for side in SIDES])

    def closed(self, values):
        """The state with its inflow set by the boundary condition."""
        state = values.reshape(self.speeds.shape).copy()
        inflow = self.boundary @ np.append(state[0, :, -1], state[1, :, 0])
        state[0, :, 0], state[1, :, -1] = inflow.reshape(2, -1)
        return state

    def slope(self, _, values):
        state = self.closed(values)
        slope = self.source(state) - self.speeds * (state @ self.derivative.T) / self.lengths
        slope[0, :, 0] = slope[1, :, -1] = 0
        return slope.ravel()

    def jacobian(self):
        """Of a linear source: [column][row], each of shape (arcs, nodes)."""
        ones = np.ones(self.x.shape)
        return self.source(np.array([ones, 0 * ones])), self.source(np.array([0 * ones, ones]))

    def eigenvalues(self):
        """Of a linear loop, with the inflow nodes eliminated."""
        waves, nodes = len(self.boundary), self.x.shape[1]
        by_plus, by_minus = self.jacobian()
        scales = (-self.speeds / self.lengths).reshape(waves, nodes, 1)
        matrix = block_diag(*(scales * self.derivative))
        matrix += np.block(
            [[np.diag(by[row].ravel()) for by in (by_plus, by_minus)] for row in (0, 1)]
        )
        rightward, starts = np.arange(waves) < waves // 2, nodes * np.arange(waves)
        inflow, outflow = starts + ~rightward * (nodes - 1), starts + rightward * (nodes - 1)
        matrix[:, outflow] += matrix[:, inflow] @ self.boundary
        return np.linalg.eigvals(np.delete(np.delete(matrix, inflow, 0), inflow, 1))

    def short_wave_abscissa(self):
        """Short waves are only delayed and damped. With delays that are multiples of one tick, that
        is a shift register, whose spectral radius is the growth in a tick."""
        by_plus, by_minus = self.jacobian()
        slowness = self.weights / np.abs(self.speeds)
        delays = slowness.sum(axis=2).ravel()
        growth = np.exp((np.array([by_plus[0], by_minus[1]]) * slowness).sum(axis=2).ravel())
        passed = self.boundary * growth
        if len(passed) == 2 and not passed.diagonal().any():
            round_trip = abs(passed[0, 1] * passed[1, 0])
            return math.log(round_trip) / delays.sum() if round_trip else -math.inf
        ticks = math.lcm(*(Fraction(delay).limit_denominator(16).denominator for delay in delays))
        lengths = np.rint(delays * ticks).astype(int)
        assert np.allclose(lengths, delays * ticks)
        register = block_diag(*(np.eye(length, k=-1) for length in lengths))
        register[np.ix_(lengths.cumsum() - lengths, lengths.cumsum() - 1)] += passed
        return math.log(np.abs(np.linalg.eigvals(register)).max() + 1e-300) * ticks


def norm2_end(scenario, degree=128):
    loop = Loop(scenario["model"], scenario["control"]["gain"], degree)
    given = (scenario["initial"][side] for side in SIDES)
    formulas = [f if isinstance(f, list) else [f] * len(loop.x) for f in given]
    start = np.array([list(map(evaluate, side, loop.x)) for side in formulas])
    span = 0, scenario["grid"]["end_time"]
    end = solve_ivp(loop.slope, span, start.ravel(), "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    return float((loop.closed(end) ** 2 * loop.weights).sum())


def eigenvalues(model, gain, degree=30):
    """Those that two degrees agree on."""
    coarse, fine = (Loop(model, gain, n).eigenvalues() for n in (degree, degree + 7))
    return fine[np.abs(fine[:, None] - coarse).min(axis=1) < 1e-4]


def true_rate(model, gain, degree=30):
    limit = Loop(model, gain, degree).short_wave_abscissa()
    return -2 * eigenvalues(model, gain, degree).real.max(initial=limit)
