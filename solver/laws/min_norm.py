"""The pointwise min-norm law: fixed weights, and at each step the largest gain that they allow.

With d𝓛/dt = −Q𝓛 + H, the surplus (Q − μ)𝓛 is spent at the boundary: κ is the largest with
H(κ) ≤ (Q − μ)𝓛. As μ̂ never moves, 𝓛 falls at the rate μ for as long as there is such a κ.
"""

import math

from solver.arrays import Array
from solver.laws.base import GUARANTEED, Context, Decision, Instant, LyapunovLaw, Programs, Style
from solver.limits import RATE_SLACK
from solver.lyapunov.pointwise import choose_by_m
from solver.lyapunov.weights import Weights, largest_nonlinear_gain, weigh
from solver.scheme.boundary import Boundary
from solver.scheme.compiled import Record, compiled, inlined, summing
from solver.scheme.mesh import FAMILY, FIRST_CELL, RIGHTWARD, STOP_CELL
from solver.scheme.programs import (
    SECANT,
    SECANT_AT_REST,
    SECANT_AT_REST_PROGRAM,
    SECANT_PROGRAM,
    SOURCE_PROGRAM,
)

GAIN_SEARCH_ROUNDS = 3
"""On a nonlinear boundary. They leave κ at most 6e-5 below the largest, which is the safe side."""


class MinNorm(LyapunovLaw):
    name = "min-norm"
    title = "Min-norm"
    help = "M's weights, held still, and at each step the largest gain that keeps the rate."
    reason = "is M's choice for the initial state or for R = 0, whichever is larger, held still."
    group = GUARANTEED
    style = Style("#1a9466", "dashdot", "diamond")
    order = 30
    compared = True

    class State(Record):
        repayment_time: float
        """Holding κ through a step can leave 𝓛 a little above its bound. The next gains make up
        for that over this time, so that such errors do not add up."""
        written_off: float
        """By how much ln 𝓛 rose above its bound in infeasible steps, which is not made up for."""

    def initial_state(self) -> Record:
        return self.State.new(repayment_time=self.system.crossing_times.max())

    @staticmethod
    def step(state: State, context: Context, now: Instant) -> Decision:
        mu_hat = _first_weight(context) if now.first else now.previous.mu_hat
        if now.peak == 0:
            return Decision(mu_hat, 1.0, 0.0, True)
        scheme = context.scheme
        weights = context.weights
        unit = 1 / now.peak
        weigh(weights, mu_hat)
        energy, power = _energy_and_power(weights, scheme.machine.registers, unit)
        surplus = (mu_hat - context.rate) * energy - 2 * power

        excess = math.log(energy) - 2 * math.log(unit) - now.log_bound
        if now.first:
            state.written_off = 0.0
        elif now.previous.margin < -2 * context.tolerance:
            state.written_off = max(state.written_off, excess)
        excess = max(excess - state.written_off, 0.0)
        repayment = excess / state.repayment_time * energy

        kappa, room = _largest_gain(weights, scheme.boundary, mu_hat, surplus - repayment, unit)
        margin = min((room + repayment) / energy, 0.0)
        if excess > math.log(RATE_SLACK):  # The steps are too long to keep the promise.
            margin = min(margin, -excess / now.t)
        return Decision(mu_hat, kappa, margin, True)

    @property
    def programs(self) -> Programs:
        return Programs(SECANT_PROGRAM, SOURCE_PROGRAM, extra=SECANT_AT_REST_PROGRAM)

    @property
    def has_guarantee(self) -> bool:
        return True


@inlined
def _first_weight(context: Context) -> float:
    for_state = choose_by_m(context.pointwise, SECANT, context.tolerance)[0]
    return max(for_state, choose_by_m(context.pointwise, SECANT_AT_REST, context.tolerance)[0])


@summing
def _energy_and_power(weights: Weights, nodes: Array, unit: float) -> tuple[float, float]:
    """𝓛 and ∫ Rᵀ W S dx, for the state times `unit`."""
    quadrature = weights.mesh.quadrature
    families = weights.mesh.families
    energy = 0.0
    power = 0.0
    for family in range(families):
        weight = weights.values[family]
        state = nodes[family]
        source = nodes[families + family]
        for j in range(quadrature.size):
            weighted = quadrature[j] * weight[j] * (state[j] * unit)
            energy += weighted * state[j]
            power += weighted * source[j]
    return energy * unit, power * unit


@compiled
def _largest_gain(
    weights: Weights, boundary: Boundary, mu_hat: float, allowance: float, unit: float
) -> tuple[float, float]:
    """The largest κ with H ≤ allowance, or else that with the least H; and allowance − H there."""
    if boundary.nonlinear:
        kappa, room = largest_nonlinear_gain(
            weights, boundary, mu_hat, allowance / unit**2, GAIN_SEARCH_ROUNDS
        )
        return kappa, room * unit**2
    a, b, c = _boundary_term(weights, boundary, unit)
    c -= allowance
    if a + 2 * b + c <= 0 or a == 0:
        return 1.0, -(a + 2 * b + c)
    kappa = min(max(-b / a, -1.0), 1.0) + 0.0
    least = (a * kappa + 2 * b) * kappa + c
    if least > 0:
        return kappa, -least
    root = math.sqrt(max(b * b - a * c, 0.0))
    return min(-c / (b + root) if b > 0 else (root - b) / a, 1.0), 0.0


@inlined
def _boundary_term(weights: Weights, boundary: Boundary, unit: float) -> tuple[float, float, float]:
    """(a, b, c) with H(κ) = aκ² + 2bκ + c: the flux |λ| W R² that enters, less what leaves."""
    mesh = weights.mesh
    a = 0.0
    b = 0.0
    c = 0.0
    for wave in range(len(mesh.waves)):
        family = mesh.waves[wave, FAMILY]
        left = 3 * mesh.waves[wave, FIRST_CELL]
        right = 3 * mesh.waves[wave, STOP_CELL] - 1
        enters = left if mesh.waves[wave, RIGHTWARD] else right
        leaves = left + right - enters
        entering = weights.values[family, enters] / mesh.slowness[family, enters]
        leaving = weights.values[family, leaves] / mesh.slowness[family, leaves]
        idle = boundary.idle[wave] * unit
        slope = boundary.actuated[wave] * unit
        a += entering * slope**2
        b += entering * slope * idle
        c += entering * idle**2 - leaving * (boundary.outflow[wave] * unit) ** 2
    return a, b, c
