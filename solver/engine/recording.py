"""What the time loop keeps of each step: rows of the series, and frames of the field."""

import math

from solver.arrays import Array
from solver.engine.buffers import (
    FEASIBLE,
    KAPPA,
    LAW_STATE,
    LOG_DESIRED,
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
from solver.engine.controller import Controller
from solver.engine.scaling import log_unit, scale_of
from solver.lyapunov.weights import log_lyapunov, squared_norm, weigh
from solver.scheme.compiled import inline_always
from solver.scheme.programs import MINUS, PLUS


@inline_always
def _write_row(loop: LoopState, controller: Controller, rows: Array) -> None:
    scheme, weights = controller.context.scheme, controller.context.weights
    mesh = scheme.mesh
    if loop.phase_steps == 0 or loop.weights_mu_hat != loop.mu_hat:
        loop.weights_mu_hat = loop.mu_hat
        loop.log_least_weight = math.log(weigh(weights, mesh, loop.mu_hat))
    lyapunov = log_lyapunov(weights, mesh.quadrature, scheme.machine.registers, scale_of(loop))
    lyapunov += 2 * log_unit(loop)
    if loop.phase_steps == 0:
        loop.log_first_lyapunov = lyapunov
        loop.log_first_scaled = lyapunov - loop.log_least_weight
    row = rows[:, loop.rows]
    row[T], row[LOG_NORM] = loop.t, loop.log_norm
    row[LOG_LYAPUNOV], row[LOG_SCALED] = lyapunov, lyapunov - loop.log_least_weight
    row[LOG_DESIRED] = loop.log_first_scaled - controller.context.rate * (loop.t - loop.phase_start)
    row[MU_HAT], row[KAPPA], row[FEASIBLE] = loop.mu_hat, loop.kappa, loop.feasible
    for k in range(min(row.size - LAW_STATE, controller.memory.size)):
        row[LAW_STATE + k] = controller.memory[k]
    loop.rows += 1


@inline_always
def _write_frame(loop: LoopState, buffers: Buffers) -> None:
    unit = math.exp(log_unit(loop)) if loop.rescalings else 1.0
    for wave in range(2):
        frame, state = buffers.frames[loop.frames, wave], buffers.states[loop.current, wave, 1:]
        for i in range(frame.size):
            frame[i] = state[i] * unit
    buffers.frame_times[loop.frames] = loop.t
    loop.frames += 1


@inline_always
def record(loop: LoopState, plan: Plan, controller: Controller, buffers: Buffers) -> None:
    scheme = controller.context.scheme
    fields, ending = scheme.machine.registers, loop.status != RUNNING
    norm = squared_norm(scheme.mesh.quadrature, fields[PLUS], fields[MINUS])
    loop.log_norm = math.log(norm) + 2 * log_unit(loop)
    if loop.t >= loop.next_row or (ending and buffers.rows[T, loop.rows - 1] < loop.t):
        _write_row(loop, controller, buffers.rows)
        loop.next_row = loop.t + plan.row_gap
    if loop.t >= loop.next_frame or (ending and buffers.frame_times[loop.frames - 1] < loop.t):
        _write_frame(loop, buffers)
        loop.next_frame = loop.t + plan.frame_gap
    if norm > 0:
        excess = (
            loop.log_norm
            + controller.context.rate * (loop.t - loop.phase_start)
            - loop.log_first_scaled
        )
        loop.overshoot = max(loop.overshoot, excess)
