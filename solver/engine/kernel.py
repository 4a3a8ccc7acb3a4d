"""The compiled time loop: sample the state, ask the law, record the series, take a step."""

import math

import numpy as np

from solver.arrays import Array
from solver.engine.buffers import BLOWN_UP, COMPLETED, PAUSED, RUNNING, Buffers, LoopState, Plan
from solver.engine.controller import Controller, stage_law, step_law
from solver.engine.recording import record
from solver.engine.scaling import ZERO_BELOW, keep_in_range, log_unit, scale_of
from solver.laws.base import Decision, Instant, Stage
from solver.limits import LARGEST_NUMBER
from solver.scheme.boundary import effort, set_inflow, set_time, use_reading
from solver.scheme.compiled import compiled, inline_always
from solver.scheme.elementary import largest_magnitude
from solver.scheme.forcing import STAGE_TIMES, add_source, prepare_step
from solver.scheme.machine import run_program
from solver.scheme.numba_adapter import Entry
from solver.scheme.programs import NO_PROGRAM, SOURCE_PROGRAM, STIFFNESS, STIFFNESS_PROGRAM
from solver.scheme.sensor import SAME_INSTANT, delayed_peak, observe, read_stage
from solver.scheme.stepping import NEGLIGIBLE, STAGE_SHARES, Scheme, sample, take_stage

COLLAPSE = 1e-6
"""The solution has blown up when the step must fall to this share of the first."""
SUDDEN_GROWTH = 4.0
"""A nonlinear step that multiplies the peak by more is taken again, shorter."""
STIFFNESS_INTERVAL = 64
"""The most steps between two evaluations of ‖DS‖."""
STIFFNESS_GROWTH = 1.2
"""It is evaluated sooner if inputs have raised the peak by this factor."""


@compiled
def _peak(state: Array) -> float:
    plus, minus = largest_magnitude(state[0]), largest_magnitude(state[1])
    return minus if math.isnan(minus) or minus > plus else plus


@inline_always
def _decide(loop: LoopState, controller: Controller) -> None:
    context, first, t = controller.context, loop.phase_steps == 0, loop.t - loop.phase_start
    log_bound = loop.log_first_lyapunov - context.rate * t - 2 * log_unit(loop)
    previous = Decision(loop.mu_hat, loop.kappa, loop.margin, loop.admissible != 0)
    now = Instant(t, first, loop.peak, math.inf if first else log_bound, previous)
    mu_hat, kappa, margin, admissible = step_law(controller.law, controller.memory, context, now)
    if not first and abs(mu_hat - loop.mu_hat) > 10 * context.tolerance:
        loop.weight_changes += 1
    loop.mu_hat, loop.kappa, loop.margin, loop.admissible = mu_hat, kappa, margin, admissible
    loop.feasible = admissible and margin >= -2 * context.tolerance
    loop.least_margin = min(loop.least_margin, margin if admissible else -math.inf)


@inline_always
def _allowed_step(loop: LoopState, plan: Plan, scheme: Scheme) -> float:
    """‖DS‖ is evaluated again before it has had the time to change much."""
    waited = (loop.steps - loop.stiffness_step) * loop.dt * loop.stiffness
    due = loop.phase_steps % STIFFNESS_INTERVAL == 0 or waited > plan.cfl / 4
    if not plan.linear and (
        due or (plan.driven and loop.peak > STIFFNESS_GROWTH * loop.stiffness_peak)
    ):
        loop.stiffness_step, loop.stiffness_peak = loop.steps, loop.peak
        run_program(scheme.machine, STIFFNESS_PROGRAM)
        loop.stiffness = largest_magnitude(scheme.machine.registers[STIFFNESS])
    return min(plan.longest_step, plan.cfl / loop.stiffness)


@inline_always
def _state_size(loop: LoopState, plan: Plan, buffers: Buffers) -> float:
    """What the reconstruction measures a jump against."""
    if not plan.driven:
        return scale_of(loop)
    return max(loop.peak, delayed_peak(buffers.sensor), ZERO_BELOW)


@inline_always
def _drive_boundary(loop: LoopState, controller: Controller, buffers: Buffers, stage: int) -> float:
    """Apply the sensor, the disturbance and the law's input to the inflow; return its size."""
    boundary, sensor, forcing = controller.context.scheme.boundary, buffers.sensor, buffers.forcing
    if sensor.active:
        size = max(loop.peak, delayed_peak(sensor))
        read_stage(sensor, loop.t, loop.dt, stage, boundary.outflow, size)
        use_reading(boundary, loop.kappa, sensor.readings[stage])
    if forcing.active:
        for wave in range(boundary.inflow.size):
            boundary.disturbance[wave] = forcing.inflow[stage, wave]
            boundary.inflow[wave] += forcing.inflow[stage, wave]
    if controller.acts_at_stages:
        now = Stage(stage, loop.dt, STAGE_SHARES[stage])
        stage_law(controller.law, controller.memory, controller.context, now)
    size = 0.0
    for wave in range(boundary.inflow.size):
        size = max(size, abs(boundary.inflow[wave]))
    return size


@inline_always
def _runge_kutta_step(
    loop: LoopState, plan: Plan, controller: Controller, buffers: Buffers
) -> tuple[float, float]:
    """From the current state, which has been sampled, to the other, with κ held.

    Returns the size of the state and of what entered it, and the control effort at the midpoint.
    """
    scheme, states, forcing = controller.context.scheme, buffers.states, buffers.forcing
    start, end = states[loop.current], states[1 - loop.current]
    latest, scale = start, _state_size(loop, plan, buffers)
    program = NO_PROGRAM if scheme.constant else SOURCE_PROGRAM
    whole = controller.acts_at_stages or not scheme.constant
    if forcing.active:
        prepare_step(forcing, loop.t, loop.dt, loop.kappa, loop.peak)
    for stage in range(3):
        if stage > 0:
            sample(scheme, latest, scale, program, whole)
        set_time(scheme.boundary, loop.t + STAGE_TIMES[stage] * loop.dt)
        set_inflow(scheme.boundary, loop.kappa)
        if plan.driven:
            scale = max(scale, _drive_boundary(loop, controller, buffers, stage))
        out, share = states[2] if stage == 1 else end, STAGE_SHARES[stage]
        take_stage(scheme, out, start, latest, loop.dt, share, NEGLIGIBLE * scale)
        if forcing.active:
            scale = max(scale, add_source(forcing, out, stage, share * loop.dt))
        latest = out
    return scale, effort(scheme.boundary)


@inline_always
def _step(loop: LoopState, plan: Plan, controller: Controller, buffers: Buffers) -> None:
    """Advance by one step, or find that the solution has blown up and stay."""
    scheme, sensor, stop = controller.context.scheme, buffers.sensor, loop.pause
    if sensor.state.next_sample < stop - SAME_INSTANT * sensor.period:
        stop = sensor.state.next_sample
    allowed, left = _allowed_step(loop, plan, scheme), stop - loop.t
    if loop.steps == 0:
        loop.first_dt = min(allowed, left)
    while True:
        if not allowed >= COLLAPSE * loop.first_dt or loop.t + allowed == loop.t:
            loop.status = BLOWN_UP
            return
        steps_left = max(np.ceil(left / allowed - 1e-3), 1.0)  # equal steps that end at the stop
        loop.dt = left / steps_left
        scale, power = _runge_kutta_step(loop, plan, controller, buffers)
        peak = _peak(buffers.states[1 - loop.current])
        if peak <= SUDDEN_GROWTH * scale or (plan.linear and peak < math.inf):
            break
        allowed = loop.dt / 2
        size = _state_size(loop, plan, buffers)
        sample(scheme, buffers.states[loop.current], size, SOURCE_PROGRAM, True)

    loop.t = stop if steps_left == 1 else loop.t + loop.dt
    loop.steps, loop.phase_steps = loop.steps + 1, loop.phase_steps + 1
    loop.current, loop.peak = 1 - loop.current, peak
    loop.effort += power * loop.dt * (math.exp(2 * log_unit(loop)) if loop.rescalings else 1.0)
    loop.kappa_integral += loop.kappa * loop.dt
    loop.infeasible_time += (1 - loop.feasible) * loop.dt
    reference = (
        loop.log_reference if plan.linear and not plan.driven else max(loop.log_reference, 0.0)
    )
    if math.log(peak) + log_unit(loop) > reference + math.log(LARGEST_NUMBER):
        loop.status = BLOWN_UP
    elif loop.t == loop.pause:
        loop.status = COMPLETED if loop.t == plan.end_time else PAUSED


def _advance(plan: Plan, controller: Controller, buffers: Buffers, steps: int) -> None:
    """Take up to `steps` steps, or up to the pause. How a run is cut up does not change it."""
    loop, scheme = buffers.loop, controller.context.scheme
    while steps > 0 or loop.status != RUNNING:
        state = buffers.states[loop.current]
        keep_in_range(loop, state, plan.driven)
        program = controller.later_program if loop.phase_steps else controller.first_program
        sample(scheme, state, _state_size(loop, plan, buffers), program, True)
        set_time(scheme.boundary, loop.t)
        if buffers.sensor.active:
            observe(buffers.sensor, loop.t, scheme.boundary.outflow)
        if loop.status == PAUSED:
            return
        _decide(loop, controller)
        record(loop, plan, controller, buffers)
        if loop.status != RUNNING:
            return
        _step(loop, plan, controller, buffers)
        steps -= 1


advance = Entry(_advance)
