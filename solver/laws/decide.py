"""The control laws: once per step, choose μ̂, and with it the gain."""

import math
from typing import NamedTuple

from solver.formula.tree import Array
from solver.laws.registry import (
    LAW_CERTIFIED,
    LAW_FIXED_GAIN,
    LAW_LINEARIZED,
    LAW_M,
    LAW_Q,
    LAWS,
)
from solver.lyapunov.averaged import Averaged, build_averaged, choose_by_q
from solver.lyapunov.pointwise import Pointwise, build_pointwise, choose_by_m
from solver.lyapunov.weighting import choose_table, steepest_weight
from solver.lyapunov.weights import (
    Weights,
    build_weights,
    largest_gain,
    largest_nonlinear_gain,
)
from solver.scenario.sections import Control
from solver.scheme.compiled import inlined, pasted
from solver.scheme.programs import NO_PROGRAM, SECANT_PROGRAM, SOURCE_PROGRAM
from solver.scheme.stepping import Scheme
from solver.system import System

PRECISION = 1e-10
"""To which a criterion is met, relative to μ + 1/τ."""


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
    law = LAWS[control.law].code
    weights = build_weights(system, choose_table(system, control), scheme.mesh, x)
    by_q = law in (LAW_Q, LAW_CERTIFIED)
    given = 0.0, 0.0, weights.table.possible
    if control.law == "fixed-weight" and control.weight is not None:
        fits = weights.table.possible and control.weight <= weights.table.mu_hat[-1]
        given = control.weight, 0.0, bool(fits)
    elif control.law == "fixed-gain" and control.gain is not None:
        mu_hat = steepest_weight(system, weights.table, control.gain)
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


@pasted
def choose_weight(
    controller: Controller, scheme: Scheme, peak: float, ceiling: float, t: float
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
    return choose_by_q(controller.averaged, scheme.machine.fields, peak, ceiling, t, tolerance)


@pasted
def choose_gain(controller: Controller, scheme: Scheme, mu_hat: float) -> tuple[float, bool]:
    """(κ, whether it keeps the boundary from adding to the Lyapunov function)."""
    _, kappa, fits = controller.given
    if controller.law == LAW_FIXED_GAIN:
        return kappa, fits
    if scheme.boundary.nonlinear:
        return largest_nonlinear_gain(controller.weights, scheme.boundary, mu_hat)
    return largest_gain(controller.weights.table, mu_hat), fits
