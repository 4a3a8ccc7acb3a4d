"""The compiled time loop: sample the state, decide the gain, keep the books, take a step."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solver.formula.tree import Array
from solver.laws.decide import Controller, choose_gain, choose_weight, program_needed
from solver.limits import LARGEST_NUMBER
from solver.lyapunov.weights import log_lyapunov, squared_norm, weigh
from solver.scheme.compiled import OPTIONS, compiled, inlined, pasted
from solver.scheme.elementary import largest_magnitude
from solver.scheme.machine import run_program
from solver.scheme.programs import MINUS, PLUS, SOURCE_PROGRAM, STIFFNESS, STIFFNESS_PROGRAM
from solver.scheme.stepping import Scheme, runge_kutta_step, sample

RUNNING, COMPLETED, BLOWN_UP = range(3)
T, LOG_NORM, LOG_LYAPUNOV, LOG_SCALED, MU_HAT, KAPPA, FEASIBLE, COLUMNS = range(8)

RATE_SLACK = 1.01
"""A run meets the rate while ‖R‖² stays under the desired decay times this."""
COLLAPSE = 1e-6
"""The solution has blown up when the step must fall to this share of the first."""
SUDDEN_GROWTH = 4.0
"""A nonlinear step that multiplies the peak by more is taken again, shorter."""
LONGEST_UNWATCHED = 64
RESCALE = 2.0**100
FAINT = 2.0**-300
"""A fainter state is stored magnified by powers of RESCALE. Any source is linear down there, so
the run goes on unchanged, and neither slows nor underflows however far it decays."""

_COUNTS = ("status", "steps", "rows", "frames", "current", "magnified", "looked_at")
_AMOUNTS = (
    *("t", "dt", "first_dt", "peak", "log_first_peak", "stiffness"),
    *("mu_hat", "margin", "kappa", "feasible", "weighed_at", "log_least_weight"),
    *("log_norm", "log_first_lyapunov", "log_first_scaled", "next_row", "next_frame"),
    *("kappa_time", "infeasible_time", "least_margin", "overshoot"),
)
CLOCK = np.dtype([(name, "i8") for name in _COUNTS] + [(name, "f8") for name in _AMOUNTS])
"""Every number that lives from one step to the next."""

Clock = Any
"""One record of the type CLOCK."""


class Plan(NamedTuple):
    end_time: float
    cfl: float
    longest_step: float
    """What the waves and the linear sources allow."""
    linear: bool
    row_gap: float
    frame_gap: float


class Books(NamedTuple):
    clock: NDArray[np.void]
    states: Array
    """(3, 2, padded cells): the current state, the next one, and a stage between them."""
    rows: Array
    """(COLUMNS, capacity). Sizes are kept as logarithms, which do not underflow."""
    frame_times: Array
    frames: Array


@inlined
def _log_unit(clock: Clock) -> float:
    """ln of what a stored 1 stands for."""
    return float(-clock.magnified * math.log(RESCALE))


@inlined
def _scale(clock: Clock) -> float:
    return clock.peak if clock.peak > 0 else 1.0


@compiled
def _peak(state: Array) -> float:
    plus, minus = largest_magnitude(state[0]), largest_magnitude(state[1])
    return minus if math.isnan(minus) or minus > plus else plus


@inlined
def _keep_in_range(clock: Clock, state: Array) -> None:
    while 0 < clock.peak < FAINT or (clock.magnified > 0 and clock.peak > FAINT * RESCALE**2):
        factor = RESCALE if clock.peak < FAINT else 1 / RESCALE
        clock.magnified += 1 if factor > 1 else -1
        clock.peak *= factor
        for wave in range(2):
            for i in range(state.shape[1]):
                state[wave, i] *= factor


@pasted
def _decide(clock: Clock, scheme: Scheme, controller: Controller) -> None:
    if clock.steps == 0 or not controller.steady:
        ceiling = clock.log_first_lyapunov - controller.rate * clock.t - 2 * _log_unit(clock)
        ceiling = ceiling if clock.steps > 0 else math.inf
        clock.mu_hat, clock.margin = choose_weight(controller, scheme, clock.peak, ceiling, clock.t)
    if clock.steps == 0 or not controller.steady or scheme.boundary.nonlinear:
        clock.kappa, fits = choose_gain(controller, scheme, clock.mu_hat)
        clock.feasible = fits and clock.margin >= -2 * controller.tolerance
        clock.least_margin = min(clock.least_margin, clock.margin if fits else -math.inf)


@pasted
def _write_row(clock: Clock, scheme: Scheme, controller: Controller, rows: Array) -> None:
    weights, mesh = controller.weights, scheme.mesh
    if clock.steps == 0 or clock.weighed_at != clock.mu_hat:
        clock.weighed_at = clock.mu_hat
        clock.log_least_weight = math.log(weigh(weights, mesh, clock.mu_hat))
    lyapunov = log_lyapunov(weights, mesh.quadrature, scheme.machine.fields, _scale(clock))
    lyapunov += 2 * _log_unit(clock)
    if clock.steps == 0:
        clock.log_first_lyapunov = lyapunov
        clock.log_first_scaled = lyapunov - clock.log_least_weight
    row = rows[:, clock.rows]
    row[T], row[LOG_NORM] = clock.t, clock.log_norm
    row[LOG_LYAPUNOV], row[LOG_SCALED] = lyapunov, lyapunov - clock.log_least_weight
    row[MU_HAT], row[KAPPA], row[FEASIBLE] = clock.mu_hat, clock.kappa, clock.feasible
    clock.rows += 1


@pasted
def _write_frame(clock: Clock, books: Books) -> None:
    unit = math.exp(_log_unit(clock))
    for wave in range(2):
        frame, state = books.frames[clock.frames, wave], books.states[clock.current, wave, 1:]
        for i in range(frame.size):
            frame[i] = state[i] * unit
    books.frame_times[clock.frames] = clock.t
    clock.frames += 1


@pasted
def _keep_books(
    clock: Clock, plan: Plan, scheme: Scheme, controller: Controller, books: Books
) -> None:
    fields, ending = scheme.machine.fields, clock.status != RUNNING
    norm = squared_norm(scheme.mesh.quadrature, fields[PLUS], fields[MINUS])
    clock.log_norm = math.log(norm) + 2 * _log_unit(clock)
    if clock.t >= clock.next_row or (ending and books.rows[T, clock.rows - 1] < clock.t):
        _write_row(clock, scheme, controller, books.rows)
        clock.next_row = clock.t + plan.row_gap
    if clock.t >= clock.next_frame or (ending and books.frame_times[clock.frames - 1] < clock.t):
        _write_frame(clock, books)
        clock.next_frame = clock.t + plan.frame_gap
    if norm > 0:
        excess = clock.log_norm + controller.rate * clock.t - clock.log_first_scaled
        clock.overshoot = max(clock.overshoot, excess)


@pasted
def _allowed_step(clock: Clock, plan: Plan, scheme: Scheme) -> float:
    """The source's slope is looked at again before it has had the time to change much."""
    waited = (clock.steps - clock.looked_at) * clock.dt * clock.stiffness
    if not plan.linear and (clock.steps % LONGEST_UNWATCHED == 0 or waited > plan.cfl / 4):
        clock.looked_at = clock.steps
        run_program(scheme.machine, STIFFNESS_PROGRAM)
        clock.stiffness = largest_magnitude(scheme.machine.fields[STIFFNESS])
    return min(plan.longest_step, plan.cfl / clock.stiffness)


@pasted
def _step(clock: Clock, plan: Plan, scheme: Scheme, states: Array) -> None:
    """Advance by one step, or find that the solution has blown up and stay."""
    allowed, left = _allowed_step(clock, plan, scheme), plan.end_time - clock.t
    if clock.steps == 0:
        clock.first_dt = min(allowed, left)
    state, after = states[clock.current], states[1 - clock.current]
    while True:
        if not allowed >= COLLAPSE * clock.first_dt or clock.t + allowed == clock.t:
            clock.status = BLOWN_UP
            return
        steps_left = max(np.ceil(left / allowed - 1e-3), 1.0)  # equal steps that end exactly at T
        clock.dt = left / steps_left
        runge_kutta_step(scheme, state, states[2], after, clock.dt, clock.kappa, _scale(clock))
        peak = _peak(after)
        if peak <= SUDDEN_GROWTH * clock.peak or (plan.linear and peak < math.inf):
            break
        allowed = clock.dt / 2
        sample(scheme, state, _scale(clock), SOURCE_PROGRAM)

    clock.t = plan.end_time if steps_left == 1 else clock.t + clock.dt
    clock.steps, clock.current, clock.peak = clock.steps + 1, 1 - clock.current, peak
    clock.kappa_time += clock.kappa * clock.dt
    clock.infeasible_time += (1 - clock.feasible) * clock.dt
    reference = clock.log_first_peak if plan.linear else max(clock.log_first_peak, 0.0)
    if math.log(peak) + _log_unit(clock) > reference + math.log(LARGEST_NUMBER):
        clock.status = BLOWN_UP
    elif steps_left == 1:
        clock.status = COMPLETED


Advance = Callable[[Plan, Scheme, Controller, Books, int], None]


def _compile_entry() -> Advance:
    # numba renews its disk cache when this file changes, but not when a function that it calls
    # from another file does. The cache's key does cover a closure's variables, so one of them
    # holds a digest of those files.
    here = Path(__file__).parents[1]
    sources = [here / "limits.py", *here.glob("scheme/*.py"), *here.glob("l[ay]*/*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).digest()
    revision = int.from_bytes(digest[:7])

    def advance(
        plan: Plan, scheme: Scheme, controller: Controller, books: Books, steps: int
    ) -> None:
        """Take up to `steps` steps. How a run is cut into calls does not change it."""
        _ = revision
        clock = books.clock[0]
        while steps > 0 or clock.status != RUNNING:
            state = books.states[clock.current]
            _keep_in_range(clock, state)
            program = program_needed(controller, scheme.constant, clock.steps == 0)
            sample(scheme, state, _scale(clock), program)
            _decide(clock, scheme, controller)
            _keep_books(clock, plan, scheme, controller, books)
            if clock.status != RUNNING:
                return
            _step(clock, plan, scheme, books.states)
            steps -= 1

    try:
        return njit(cache=True, nogil=True, **OPTIONS)(advance)  # type: ignore[no-any-return]
    except RuntimeError:  # nowhere to keep a cache, as in a read-only home
        return njit(nogil=True, **OPTIONS)(advance)  # type: ignore[no-any-return]


advance = _compile_entry()
