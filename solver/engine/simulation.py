"""Drives the kernel through one scenario, and reads the result from its buffers."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.engine import buffers
from solver.engine.buffers import Buffers, LoopState, Plan
from solver.engine.controller import build_controller
from solver.engine.loop import advance
from solver.engine.preparation import prepare
from solver.engine.result import ENOUGH_RATE, Field, Result, Series, Summary
from solver.errors import ScenarioError
from solver.formula.tree import Array
from solver.limits import MAX_STEPS, RATE_SLACK
from solver.scenario import Scenario
from solver.scheme.mesh import padded_states

MOST_ROWS = 4000
MOST_FRAMES = 400
FEWEST_FRAMES = 40
FIELD_VALUES = 4_000_000
"""A fine grid gets fewer frames, so that its field has about this many values."""

FIRST_CHUNK_WORK = 200_000
CHUNK_SECONDS = 0.02
STIFF_STEPS = 100_000
"""How long a step may stay so short that the run would exceed MAX_STEPS."""
FIT_FROM = 0.4
STATUSES = {buffers.RUNNING: "running", buffers.COMPLETED: "completed", buffers.BLOWN_UP: "blow-up"}

OnProgress = Callable[[float], object]


def solve(scenario: Scenario, on_progress: OnProgress = lambda _: None) -> Result:
    """The whole run. `on_progress` is told the share that is done, and may raise to stop it."""
    simulation = Simulation(scenario)
    for _ in simulation.pieces():  # returning to Python now and then lets Ctrl-C through
        on_progress(simulation.progress)
    return simulation.result()


class Piece(NamedTuple):
    """Where the records of one call of the kernel start."""

    first_row: int
    first_frame: int


class Simulation:
    """The kernel's memory for one run."""

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError("expected a Scenario; build one with Scenario.from_dict or load")
        grid, start = scenario.grid, prepare(scenario)
        self.scenario, self.law, self.centres = scenario, scenario.law, start.centres
        self.controller = build_controller(self.law, grid.cells)

        size = self.centres.size
        frames = min(max(FIELD_VALUES // (2 * size), FEWEST_FRAMES), MOST_FRAMES)
        gaps = [grid.end_time * _gap(start.steps, most) for most in (MOST_ROWS, frames)]
        self.plan = Plan(
            grid.end_time, grid.cfl, start.longest_step, self.law.system.is_linear, *gaps
        )
        peak = float(np.abs(start.averages).max())
        self.loop = LoopState.new(peak=peak, log_first_peak=math.log(peak) if peak else 0.0)
        columns = buffers.LAW_STATE + (self.controller.memory.size if self.law.recorded else 0)
        self.buffers = Buffers(
            self.loop,
            states=padded_states(3, size),
            rows=np.empty((columns, 2 * MOST_ROWS + 3)),
            frame_times=np.empty(2 * frames + 3),
            frames=np.empty((2 * frames + 3, 2, size)),
        )
        self.buffers.states[0, :, 1 : 1 + size] = start.averages.reshape(2, -1)
        self._stiff_since: int | None = None

    @property
    def ended(self) -> bool:
        return bool(self.loop.status != buffers.RUNNING)

    @property
    def progress(self) -> float:
        return 1.0 if self.ended else float(self.loop.t / self.plan.end_time)

    def advance(self, steps: int) -> None:
        advance(self.plan, self.controller, self.buffers, steps)

    def pieces(self) -> Iterator[Piece]:
        """Advance to the end, in pieces of about CHUNK_SECONDS."""
        steps = max(FIRST_CHUNK_WORK // self.centres.size, 1)
        while not self.ended:
            piece, began = Piece(self.loop.rows, self.loop.frames), time.perf_counter()
            self.advance(steps)
            self._refuse_lasting_stiffness()
            factor = CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6)
            steps = max(int(steps * min(factor, 4)), 1)
            yield piece

    def _refuse_lasting_stiffness(self) -> None:
        """Stiffness often passes, by decay or by blow-up, so it is given some steps to do so."""
        loop = self.loop
        if self.ended or self.plan.end_time - loop.t <= loop.dt * MAX_STEPS:
            self._stiff_since = None
        elif self._stiff_since is None:
            self._stiff_since = loop.steps
        elif loop.steps > self._stiff_since + STIFF_STEPS:
            reason = f"makes the source so stiff that the step is {loop.dt:.2g} at t = {loop.t:.3g}"
            raise ScenarioError("initial", f"{reason}; use smaller data or a weaker source")

    def series(self, first: int = 0) -> Series:
        rows, fields = self.buffers.rows[:, first : self.loop.rows], self.law.State.dtype
        desired = self.loop.log_first_scaled - self.law.rate * rows[buffers.T]
        of_law = dict(zip(fields.names or (), rows[buffers.LAW_STATE :], strict=False))
        with np.errstate(over="ignore", under="ignore"):
            return Series(
                t=rows[buffers.T].copy(),
                norm2=np.exp(rows[buffers.LOG_NORM]),
                lyapunov=np.exp(rows[buffers.LOG_LYAPUNOV]),
                scaled_lyapunov=np.exp(rows[buffers.LOG_SCALED]),
                mu_hat=rows[buffers.MU_HAT].copy(),
                kappa=rows[buffers.KAPPA].copy(),
                feasible=rows[buffers.FEASIBLE] > 0,
                desired=np.exp(desired),
                extra={name: of_law[name].view(fields[name]).copy() for name in self.law.recorded},
            )

    def field(self, first: int = 0) -> Field:
        written = slice(first, self.loop.frames)
        frames = self.buffers.frames[written].reshape(-1, 2, *self.centres.shape)
        times = self.buffers.frame_times[written]
        return Field(times, self.centres, frames[:, 0], frames[:, 1], self.law.system)

    def result(self) -> Result:
        loop, series, rate = self.loop, self.series(), self.law.rate
        status, elapsed = STATUSES[loop.status], float(loop.t)
        survived, shortfall = status != "blow-up", float(loop.least_margin)
        feasible = shortfall >= -2 * self.controller.context.tolerance
        held = survived and feasible and self.law.has_guarantee and not loop.weight_changes
        log_norm = self.buffers.rows[buffers.LOG_NORM, : series.t.size]
        fitted = _fitted_rate(series.t, log_norm) if survived else None
        under = survived and bool(loop.overshoot <= math.log(RATE_SLACK))
        infeasible = loop.infeasible_time / elapsed if elapsed else 1 - loop.feasible
        summary = Summary(
            norm2_end=float(series.norm2[-1]),
            end_time=float(series.t[-1]),
            observed_rate=fitted,
            meets_rate=under and (held or fitted is None or fitted >= least_rate(rate, elapsed)),
            mean_kappa=_time_mean(series.kappa, loop.kappa_integral, elapsed),
            infeasible_share=round(float(infeasible), 9),
            promised_rate=None if feasible or shortfall == -math.inf else rate + shortfall,
            under_desired=under,
        )
        return Result(self.scenario, status, series, self.field(), summary, bool(held))


def least_rate(rate: float, duration: float) -> float:
    """The lowest fitted rate that counts as μ. For μ = 0, ‖R‖² may creep up within the slack."""
    return ENOUGH_RATE * rate if rate else -math.log(RATE_SLACK) / duration


def _gap(steps: int, most: int) -> float:
    """The share of the run that must pass between records, for at most `most` of `steps` steps.

    It ends half a step early, so that rounding cannot make the stride uneven. Steps that shrink
    later on are then recorded at most twice as often.
    """
    stride = math.ceil(steps / most)
    return (stride - 0.5) / steps if stride > 1 else 0.5 / most


def _time_mean(values: Array, integral: float, elapsed: float) -> float:
    """Exactly the value, if it never changed."""
    mean = float(integral / elapsed) if elapsed else float(values[0])
    return float(values[0]) if math.isclose(mean, values[0], rel_tol=1e-9) else mean


def _fitted_rate(t: Array, log_norm: Array) -> float | None:
    late = t >= FIT_FROM * t[-1]
    t, log_norm = t[late], log_norm[late]
    if t.size < 2 or not np.isfinite(log_norm).all():
        return None
    centred = t - t.mean()
    return float(-np.sum(centred * (log_norm - log_norm[0])) / np.sum(centred**2)) + 0.0
