"""The compiled time loop: sample the state, ask the law, record the series, take a step."""

import math

import numpy as np

from solver.engine.buffers import (
    BLOWN_UP,
    COMPLETED,
    FEASIBLE,
    KAPPA,
    LAW_STATE,
    LOG_LYAPUNOV,
    LOG_NORM,
    LOG_SCALED,
    MU_HAT,
    RUNNING,
    Buffers,
    LoopState,
    Plan,
    T,
)
from solver.engine.controller import Controller, step_law
from solver.engine.digest import kernel_digest
from solver.formula.tree import Array
from solver.laws.base import Decision, Instant
from solver.limits import LARGEST_NUMBER
from solver.lyapunov.weights import log_lyapunov, squared_norm, weigh
from solver.scheme.compiled import compiled, inline_always, inlined
from solver.scheme.elementary import largest_magnitude
from solver.scheme.machine import run_program
from solver.scheme.numba_adapter import Entry
from solver.scheme.programs import MINUS, PLUS, SOURCE_PROGRAM, STIFFNESS, STIFFNESS_PROGRAM
from solver.scheme.stepping import Scheme, runge_kutta_step, sample

COLLAPSE = 1e-6
"""The solution has blown up when the step must fall to this share of the first."""
SUDDEN_GROWTH = 4.0
"""A nonlinear step that multiplies the peak by more is taken again, shorter."""
STIFFNESS_INTERVAL = 64
"""The most steps between two evaluations of ‖DS‖."""
RESCALE = 2.0**100
RESCALE_BELOW = 2.0**-300
"""A smaller state is stored magnified by powers of RESCALE. Any source is linear down there, so
the run goes on unchanged, and neither slows nor underflows however far it decays."""


@inlined
def _log_unit(loop: LoopState) -> float:
    """ln of what a stored 1 stands for."""
    return float(-loop.rescalings * math.log(RESCALE))


@inlined
def _scale(loop: LoopState) -> float:
    return loop.peak if loop.peak > 0 else 1.0


@compiled
def _peak(state: Array) -> float:
    plus, minus = largest_magnitude(state[0]), largest_magnitude(state[1])
    return minus if math.isnan(minus) or minus > plus else plus


@inlined
def _keep_in_range(loop: LoopState, state: Array) -> None:
    while 0 < loop.peak < RESCALE_BELOW or (
        loop.rescalings > 0 and loop.peak > RESCALE_BELOW * RESCALE**2
    ):
        factor = RESCALE if loop.peak < RESCALE_BELOW else 1 / RESCALE
        loop.rescalings += 1 if factor > 1 else -1
        loop.peak *= factor
        for wave in range(2):
            for i in range(state.shape[1]):
                state[wave, i] *= factor


@inline_always
def _decide(loop: LoopState, controller: Controller) -> None:
    context, first = controller.context, loop.steps == 0
    log_bound = loop.log_first_lyapunov - context.rate * loop.t - 2 * _log_unit(loop)
    previous = Decision(loop.mu_hat, loop.kappa, loop.margin, loop.admissible != 0)
    now = Instant(loop.t, first, loop.peak, math.inf if first else log_bound, previous)
    mu_hat, kappa, margin, admissible = step_law(controller.law, controller.memory, context, now)
    if not first and abs(mu_hat - loop.mu_hat) > 10 * context.tolerance:
        loop.weight_changes += 1
    loop.mu_hat, loop.kappa, loop.margin, loop.admissible = mu_hat, kappa, margin, admissible
    loop.feasible = admissible and margin >= -2 * context.tolerance
    loop.least_margin = min(loop.least_margin, margin if admissible else -math.inf)


@inline_always
def _write_row(loop: LoopState, controller: Controller, rows: Array) -> None:
    scheme, weights = controller.context.scheme, controller.context.weights
    mesh = scheme.mesh
    if loop.steps == 0 or loop.weights_mu_hat != loop.mu_hat:
        loop.weights_mu_hat = loop.mu_hat
        loop.log_least_weight = math.log(weigh(weights, mesh, loop.mu_hat))
    lyapunov = log_lyapunov(weights, mesh.quadrature, scheme.machine.fields, _scale(loop))
    lyapunov += 2 * _log_unit(loop)
    if loop.steps == 0:
        loop.log_first_lyapunov = lyapunov
        loop.log_first_scaled = lyapunov - loop.log_least_weight
    row = rows[:, loop.rows]
    row[T], row[LOG_NORM] = loop.t, loop.log_norm
    row[LOG_LYAPUNOV], row[LOG_SCALED] = lyapunov, lyapunov - loop.log_least_weight
    row[MU_HAT], row[KAPPA], row[FEASIBLE] = loop.mu_hat, loop.kappa, loop.feasible
    for k in range(row.size - LAW_STATE):
        row[LAW_STATE + k] = controller.memory[k]
    loop.rows += 1


@inline_always
def _write_frame(loop: LoopState, buffers: Buffers) -> None:
    unit = math.exp(_log_unit(loop))
    for wave in range(2):
        frame, state = buffers.frames[loop.frames, wave], buffers.states[loop.current, wave, 1:]
        for i in range(frame.size):
            frame[i] = state[i] * unit
    buffers.frame_times[loop.frames] = loop.t
    loop.frames += 1


@inline_always
def _record(loop: LoopState, plan: Plan, controller: Controller, buffers: Buffers) -> None:
    scheme = controller.context.scheme
    fields, ending = scheme.machine.fields, loop.status != RUNNING
    norm = squared_norm(scheme.mesh.quadrature, fields[PLUS], fields[MINUS])
    loop.log_norm = math.log(norm) + 2 * _log_unit(loop)
    if loop.t >= loop.next_row or (ending and buffers.rows[T, loop.rows - 1] < loop.t):
        _write_row(loop, controller, buffers.rows)
        loop.next_row = loop.t + plan.row_gap
    if loop.t >= loop.next_frame or (ending and buffers.frame_times[loop.frames - 1] < loop.t):
        _write_frame(loop, buffers)
        loop.next_frame = loop.t + plan.frame_gap
    if norm > 0:
        excess = loop.log_norm + controller.context.rate * loop.t - loop.log_first_scaled
        loop.overshoot = max(loop.overshoot, excess)


@inline_always
def _allowed_step(loop: LoopState, plan: Plan, scheme: Scheme) -> float:
    """‖DS‖ is evaluated again before it has had the time to change much."""
    waited = (loop.steps - loop.stiffness_step) * loop.dt * loop.stiffness
    if not plan.linear and (loop.steps % STIFFNESS_INTERVAL == 0 or waited > plan.cfl / 4):
        loop.stiffness_step = loop.steps
        run_program(scheme.machine, STIFFNESS_PROGRAM)
        loop.stiffness = largest_magnitude(scheme.machine.fields[STIFFNESS])
    return min(plan.longest_step, plan.cfl / loop.stiffness)


@inline_always
def _step(loop: LoopState, plan: Plan, scheme: Scheme, states: Array) -> None:
    """Advance by one step, or find that the solution has blown up and stay."""
    allowed, left = _allowed_step(loop, plan, scheme), plan.end_time - loop.t
    if loop.steps == 0:
        loop.first_dt = min(allowed, left)
    state, after = states[loop.current], states[1 - loop.current]
    while True:
        if not allowed >= COLLAPSE * loop.first_dt or loop.t + allowed == loop.t:
            loop.status = BLOWN_UP
            return
        steps_left = max(np.ceil(left / allowed - 1e-3), 1.0)  # equal steps that end exactly at T
        loop.dt = left / steps_left
        runge_kutta_step(scheme, state, states[2], after, loop.dt, loop.kappa, _scale(loop))
        peak = _peak(after)
        if peak <= SUDDEN_GROWTH * loop.peak or (plan.linear and peak < math.inf):
            break
        allowed = loop.dt / 2
        sample(scheme, state, _scale(loop), SOURCE_PROGRAM)

    loop.t = plan.end_time if steps_left == 1 else loop.t + loop.dt
    loop.steps, loop.current, loop.peak = loop.steps + 1, 1 - loop.current, peak
    loop.kappa_integral += loop.kappa * loop.dt
    loop.infeasible_time += (1 - loop.feasible) * loop.dt
    reference = loop.log_first_peak if plan.linear else max(loop.log_first_peak, 0.0)
    if math.log(peak) + _log_unit(loop) > reference + math.log(LARGEST_NUMBER):
        loop.status = BLOWN_UP
    elif steps_left == 1:
        loop.status = COMPLETED


def _advance(plan: Plan, controller: Controller, buffers: Buffers, steps: int) -> None:
    """Take up to `steps` steps. How a run is cut into calls does not change it."""
    loop, scheme = buffers.loop, controller.context.scheme
    while steps > 0 or loop.status != RUNNING:
        state = buffers.states[loop.current]
        _keep_in_range(loop, state)
        program = controller.later_program if loop.steps else controller.first_program
        sample(scheme, state, _scale(loop), program)
        _decide(loop, controller)
        _record(loop, plan, controller, buffers)
        if loop.status != RUNNING:
            return
        _step(loop, plan, scheme, buffers.states)
        steps -= 1


advance = Entry(_advance, kernel_digest())
