"""The control laws: once per step, choose μ̂, and with it the gain."""

import math
from typing import NamedTuple

import numpy as np

from solver.control.averaged import Averaged, build_averaged, choose_by_q
from solver.control.factors import boundary_norm, gain_table
from solver.control.laws import (
    LAW_CERTIFIED,
    LAW_FIXED_GAIN,
    LAW_LINEARIZED,
    LAW_M,
    LAW_Q,
    LAWS,
)
from solver.control.pointwise import Pointwise, build_pointwise, choose_by_m
from solver.control.weights import (
    Weights,
    build_weights,
    largest_gain,
    largest_nonlinear_gain,
)
from solver.formula.tree import Array
from solver.scheme.compiled import inlined, pasted
from solver.scheme.programs import NO_PROGRAM, SECANT_PROGRAM, SOURCE_PROGRAM
from solver.scheme.stepping import Scheme
from solver.sections import Control
from solver.system import System

PRECISION = 1e-10
"""To which a criterion is met, relative to μ + 1/τ."""
STEEPEST_SHOWN = 10.0
"""μ̂τ for a fixed gain near zero, where any μ̂ would do and a steep weight shows nothing."""


class Controller(NamedTuple):
    law: int
    rate: float
    tolerance: float
    steady: bool
    """Whether μ̂ is the same at every step."""
    given: tuple[float, float, bool]
    """μ̂, κ and whether they fit the boundary, for the two laws that do not search."""
    weights: Weights
    pointwise: Pointwise
    averaged: Averaged


def secant_wanted(control: Control) -> str | None:
    """Where the law needs Ḡ: at the state, at rest, or not at all."""
    return {"M": "state", "linearized": "rest"}.get(control.law)


def build_controller(system: System, control: Control, scheme: Scheme, x: Array) -> Controller:
    law, weights = LAWS[control.law].code, build_weights(system, scheme.mesh, x)
    by_q = law in (LAW_Q, LAW_CERTIFIED)
    given = 0.0, 0.0, weights.table.possible
    if control.law == "fixed-weight" and control.weight is not None:
        fits = weights.table.possible and control.weight <= weights.table.mu_hat[-1]
        given = control.weight, 0.0, bool(fits)
    elif control.law == "fixed-gain" and control.gain is not None:
        mu_hat = steepest_weight(system, control.gain)
        given = mu_hat or 0.0, control.gain, mu_hat is not None
    return Controller(
        law,
        control.rate,
        tolerance=float(PRECISION * (control.rate + 1 / system.crossing_times.max())),
        steady=not by_q and (law != LAW_M or all(arc.is_linear for arc in system.arcs)),
        given=given,
        weights=weights,
        pointwise=build_pointwise(weights, scheme.machine.fields, control.rate),
        averaged=build_averaged(weights, scheme.mesh, control.rate, used=by_q),
    )


@inlined
def program_needed(controller: Controller, constant: bool, first: bool) -> int:
    """What must be known at the nodes when a step begins, for the law and for the first stage."""
    if controller.law in (LAW_M, LAW_LINEARIZED) and (first or not controller.steady):
        return SECANT_PROGRAM
    return NO_PROGRAM if constant and controller.steady else SOURCE_PROGRAM


def steepest_weight(system: System, kappa: float) -> float | None:
    """The largest μ̂ at which the gain κ gives H ≤ 0; None if not even μ̂ = 0 does."""
    longest, table = float(system.crossing_times.max()), gain_table(system)
    if system.has_default_boundary:
        return min(-2 * math.log(max(abs(kappa), 1e-9)), STEEPEST_SHOWN) / longest + 0.0

    def fits(mu_hat: float) -> bool:
        return boundary_norm(system, mu_hat, kappa) <= 1 + 1e-7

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


@pasted
def choose_weight(
    controller: Controller, scheme: Scheme, peak: float, ceiling: float
) -> tuple[float, float]:
    """(μ̂, by how much its rate exceeds μ), for the sampled state; `ceiling` bounds ln 𝓛."""
    law, tolerance = controller.law, controller.tolerance
    if law in (LAW_M, LAW_LINEARIZED):
        return choose_by_m(controller.pointwise, tolerance)
    if law not in (LAW_Q, LAW_CERTIFIED):
        return controller.given[0], 0.0
    if peak == 0:  # Q is 0/0
        return min(controller.rate, controller.averaged.ladder[-1]), 0.0
    ceiling = ceiling if law == LAW_CERTIFIED else math.inf
    return choose_by_q(controller.averaged, scheme.machine.fields, peak, ceiling, tolerance)


@pasted
def choose_gain(controller: Controller, scheme: Scheme, mu_hat: float) -> tuple[float, bool]:
    """(κ, whether it keeps the boundary from adding to the Lyapunov function)."""
    _, kappa, fits = controller.given
    if controller.law == LAW_FIXED_GAIN:
        return kappa, fits
    if scheme.boundary.nonlinear:
        return largest_nonlinear_gain(controller.weights, scheme.boundary, mu_hat)
    return largest_gain(controller.weights.table, mu_hat), fits
