"""Drives the kernel through one scenario, and reads the result from its buffers."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.engine import buffers
from solver.engine.buffers import Buffers, LoopState, Plan
from solver.engine.controller import Controller, build_controller, state_of, switch_law
from solver.engine.external import External, State
from solver.engine.kernel import advance
from solver.engine.preparation import Start, prepare
from solver.engine.result import Field, Result, Series
from solver.engine.scaling import log_unit
from solver.engine.schedule import Disturbances, Phase, disturbances, sample_period
from solver.engine.summary import summarize
from solver.errors import ScenarioError
from solver.graph import cell_counts
from solver.laws import Law
from solver.laws.held import HeldGain
from solver.limits import MAX_STEPS
from solver.scenario import Scenario
from solver.scheme.forcing import build_forcing
from solver.scheme.mesh import on_equal_cells, padded_states
from solver.scheme.sensor import build_sensor

MOST_ROWS = 4000
MOST_FRAMES = 400
FEWEST_FRAMES = 40
FIELD_VALUES = 4_000_000
"""A fine grid gets fewer frames, so that its field has about this many values."""

FIRST_CHUNK_WORK = 200_000
CHUNK_SECONDS = 0.02
STIFF_STEPS = 100_000
"""How long a step may stay so short that the run would exceed MAX_STEPS."""
SAME_TIME = 1e-12
"""Of the end time."""
STATUSES = {buffers.COMPLETED: "completed", buffers.BLOWN_UP: "blow-up"}

OnProgress = Callable[[float], object]

_NO_SENSOR = build_sensor(2, 1.0, 1.0)


def solve(
    scenario: Scenario,
    on_progress: OnProgress = lambda _: None,
    external: External | None = None,
    undisturbed: bool = False,
) -> Result:
    """The whole run. `on_progress` is told the share that is done, and may raise to stop it."""
    simulation = Simulation(scenario, external, undisturbed)
    for _ in simulation.pieces():  # returning to Python now and then lets Ctrl-C through
        on_progress(simulation.progress)
    return simulation.result()


def require_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise TypeError("expected a Scenario; build one with Scenario.from_dict or load")


class Piece(NamedTuple):
    """Where the records of one piece of a run start."""

    first_row: int
    first_frame: int


class Simulation:
    """The kernel's memory for one run. `undisturbed` leaves out disturbances and noise."""

    external: External | None
    law: Law
    controller: Controller

    def __init__(
        self, scenario: Scenario, external: External | None = None, undisturbed: bool = False
    ) -> None:
        require_scenario(scenario)
        start = prepare(scenario)
        self.scenario, self.external, self.centres = scenario, external, start.centres
        self._counts = cell_counts(scenario.system, scenario.grid.cells)
        self._phases = list(start.phases)
        self._laws: list[tuple[int, Law]] = []
        """Each with the first row that it wrote."""
        self._stiff_since: int | None = None
        self.loop = LoopState.new(log_reference=-math.inf)
        self.plan, self.buffers = self._allocate(start, undisturbed)
        self._frames = self.buffers.frames
        """The same on equal cells, of which the first `_frames_ready` are filled."""
        if self.centres.size != self._counts.sum():
            self._frames = np.empty((len(self._frames), 2, self.centres.size))
        self._frames_ready = 0
        self._averages[:] = start.averages
        self._begin(self._phases.pop(0))
        self.loop.status = buffers.PAUSED if external else buffers.RUNNING
        self.loop.pause = self._next_pause()

    def _allocate(self, start: Start, undisturbed: bool) -> tuple[Plan, Buffers]:
        scenario, size, events = self.scenario, int(self._counts.sum()), len(start.phases)
        system, grid, given = scenario.system, scenario.grid, scenario.sensor
        laws = [scenario.law_for(phase.control) for phase in start.phases]
        acting = Disturbances() if undisturbed else disturbances(scenario)
        forcing = build_forcing(system, grid.cells if any(acting) else 1, *acting)
        sensor, steps = _NO_SENSOR, start.steps
        if not given.is_ideal:
            sensor = build_sensor(
                2 * len(system.arcs),
                start.longest_step,
                grid.end_time,
                given.delay,
                0.0 if undisturbed else given.noise,
                sample_period(scenario),
                given.seed,
            )
        if self.external:
            steps = max(steps, math.ceil(grid.end_time / self.external.period))
        driven = (
            forcing.active or sensor.active or bool(self.external) or any(law.stage for law in laws)
        )
        frames = min(max(FIELD_VALUES // (2 * self.centres.size), FEWEST_FRAMES), MOST_FRAMES)
        gaps = [grid.end_time * _gap(steps, most) for most in (MOST_ROWS, frames)]
        recorded = max(law.State.dtype.itemsize // 8 if law.recorded else 0 for law in laws)
        return Plan(
            grid.end_time, grid.cfl, start.longest_step, system.is_linear, driven, *gaps
        ), Buffers(
            self.loop,
            states=padded_states(3, size),
            rows=np.empty((buffers.LAW_STATE + recorded, 2 * MOST_ROWS + 2 + events)),
            frame_times=np.empty(2 * frames + 2 + events),
            frames=np.empty((2 * frames + 2 + events, 2, size)),
            forcing=forcing,
            sensor=sensor,
        )

    @property
    def _averages(self) -> Array:
        """A view of the current state, (2, cells of all arcs)."""
        return self.buffers.states[self.loop.current, :, 1 : 1 + self.buffers.frames.shape[2]]

    def _on_equal_cells(self, averages: Array) -> Array:
        return on_equal_cells(averages, self._counts, self.centres.shape[1])

    def _begin(self, phase: Phase) -> None:
        """Apply an event. The law decides afresh, and the desired decay starts anew."""
        loop, averages, law = self.loop, self._averages, self.scenario.law_for(phase.control)
        if phase.push is not None:
            averages[:] = averages * math.exp(log_unit(loop)) + phase.push
            loop.rescalings = 0
        if self.external:
            law = HeldGain(law.system, law.rate, {})
        if self._laws:
            self.controller = switch_law(self.controller, self.law, law, self.scenario.grid.cells)
        else:
            self.controller = build_controller(law, self.scenario.grid.cells)
        self.law, self.control = law, phase.control
        self._laws.append((loop.rows, law))
        loop.peak = peak = float(np.abs(averages).max())
        loop.log_reference = max(
            loop.log_reference, math.log(peak) + log_unit(loop) if peak else 0.0
        )
        if phase.start:
            loop.phase_start = loop.next_row = loop.next_frame = loop.t
            loop.phase_steps = loop.weight_changes = 0
            loop.overshoot = loop.least_margin = 0.0

    def _next_pause(self) -> float:
        end_time = self.plan.end_time
        pause = self._phases[0].start if self._phases else end_time
        if self.external and self.external.next_call < pause - SAME_TIME * end_time:
            return self.external.next_call
        return pause

    def _resume(self) -> None:
        """Do what the loop has paused for."""
        loop, now = self.loop, float(self.loop.t)
        if self._phases and self._phases[0].start <= now:
            self._begin(self._phases.pop(0))
            if self.external:  # so that the controller sees the outflow after the push
                advance(self.plan, self.controller, self.buffers, 0)
        if self.external and self.external.next_call <= now + SAME_TIME * self.plan.end_time:
            boundary, sensor = self.controller.context.scheme.boundary, self.buffers.sensor
            x, plus, minus = (
                a[0].copy() if len(a) == 1 else a.copy()
                for a in (self.centres, *self._on_equal_cells(self._averages))
            )
            outflow = sensor.readings[0] if sensor.active else boundary.outflow
            action = self.external.ask(now, State(x, plus, minus, outflow.copy()))
            state_of(self.law, self.controller).kappa = action.gain
            boundary.inputs[:] = 0.0 if action.inputs is None else action.inputs
        loop.status, loop.pause = buffers.RUNNING, self._next_pause()

    @property
    def ended(self) -> bool:
        return self.loop.status in STATUSES

    @property
    def progress(self) -> float:
        return 1.0 if self.ended else float(self.loop.t / self.plan.end_time)

    def advance(self, steps: int) -> None:
        """By that many steps, through any pause on the way."""
        goal = self.loop.steps + steps
        advance(self.plan, self.controller, self.buffers, steps)
        while self.loop.status == buffers.PAUSED:
            self._resume()
            advance(self.plan, self.controller, self.buffers, int(goal - self.loop.steps))

    def pieces(self) -> Iterator[Piece]:
        """Advance to the end, in pieces of about CHUNK_SECONDS."""
        steps = 1 if self.external else max(FIRST_CHUNK_WORK // self.centres.size, 1)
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
        rows = self.buffers.rows[:, first : self.loop.rows]
        with np.errstate(over="ignore", under="ignore"):
            norm2, lyapunov, scaled, desired = np.exp(
                rows[buffers.LOG_NORM : buffers.LOG_DESIRED + 1]
            )
        t, mu_hat, kappa = rows[[buffers.T, buffers.MU_HAT, buffers.KAPPA]]
        extra = {name: values[first:] for name, values in self._recorded().items()}
        return Series(
            t, norm2, lyapunov, scaled, mu_hat, kappa, rows[buffers.FEASIBLE] > 0, desired, extra
        )

    def _recorded(self) -> dict[str, Array]:
        """What the laws record, and zero while another law is in force."""
        rows, found = self.buffers.rows[:, : self.loop.rows], dict[str, Array]()
        stops = [start for start, _ in self._laws[1:]] + [rows.shape[1]]
        for (start, law), stop in zip(self._laws, stops, strict=True):
            for name in law.recorded:
                column = buffers.LAW_STATE + (law.State.dtype.names or ()).index(name)
                values = rows[column, start:stop].view(law.State.dtype[name])
                found.setdefault(name, np.zeros(rows.shape[1]))[start:stop] = values
        if self.external:
            found |= self.external.inputs_at(rows[buffers.T])
        return found

    def field(self, first: int = 0) -> Field:
        written = slice(first, self.loop.frames)
        frames = self._frames.reshape(-1, 2, *self.centres.shape)
        if self._frames is not self.buffers.frames:
            new, self._frames_ready = slice(self._frames_ready, written.stop), written.stop
            frames[new] = self._on_equal_cells(self.buffers.frames[new])
        times = self.buffers.frame_times[written]
        return Field(
            times,
            self.centres,
            frames[written, 0],
            frames[written, 1],
            self.law.system,
            self._counts,
        )

    def result(self) -> Result:
        loop, series, law = self.loop, self.series(), self.law
        status = STATUSES.get(loop.status, "running")
        feasible = bool(loop.least_margin >= -2 * self.controller.context.tolerance)
        # The laws know nothing of sensors and disturbances.
        ideal = not (self.buffers.forcing.active or self.buffers.sensor.active)
        held = (
            ideal
            and feasible
            and status != "blow-up"
            and law.has_guarantee
            and not loop.weight_changes
        )
        log_norm = self.buffers.rows[buffers.LOG_NORM, : series.t.size]
        summary = summarize(loop, series, log_norm, law.rate, feasible, held)
        since = float(loop.phase_start)
        return Result(
            self.scenario,
            status,
            series,
            self.field(),
            summary,
            held,
            law,
            since,
            self.external,
            self.control,
        )


def _gap(steps: int, most: int) -> float:
    """The share of the run that must pass between records, for at most `most` of `steps` steps.

    It ends half a step early, so that rounding cannot make the stride uneven. Steps that shrink
    later on are then recorded at most twice as often.
    """
    stride = math.ceil(steps / most)
    return (stride - 0.5) / steps if stride > 1 else 0.5 / most
