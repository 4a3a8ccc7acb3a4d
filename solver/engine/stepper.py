"""A closed loop on its grid, which advances to a given time and can be changed in between."""

import math
from collections.abc import Sequence

import numpy as np

from solver.arrays import Array
from solver.engine import buffers
from solver.engine.buffers import Buffers, Channels, Plan, RunState
from solver.engine.controller import Controller, build_controller
from solver.engine.kernel import advance
from solver.engine.scaling import log_unit
from solver.laws import Law
from solver.loop import Loop
from solver.scenario.sections import Grid
from solver.scheme.forcing import build_forcing
from solver.scheme.mesh import padded_states
from solver.scheme.sensor import build_channel

MOST_ROWS = 4000
MOST_FRAMES = 400
FEWEST_FRAMES = 40
FIELD_VALUES = 4_000_000
"""A fine grid gets fewer frames, so that its field has about this many values."""
STATUSES = {buffers.COMPLETED: "completed", buffers.BLOWN_UP: "blow-up"}

_IDEAL = Channels(*[build_channel(0, 1.0, 1.0)] * 3)


class Stepper:
    """The kernel's memory for one run, in which the `loops` may be in force one after another.

    They differ in their laws alone. `steps` is about how many the run will take, and `is_steered`
    says whether `hold` will be called.
    """

    law: Law
    controller: Controller

    def __init__(
        self,
        loops: Sequence[Loop],
        grid: Grid,
        longest_step: float,
        steps: int,
        is_steered: bool = False,
    ) -> None:
        loop = loops[0]
        system = loop.system
        laws = [each.law for each in loops]
        states = [state for law in laws for state in law.dynamics.states]
        self._cells = grid.cells
        self._measurements = tuple(dict.fromkeys(state.measurement for state in states))
        self.laws: list[tuple[int, Law]] = []
        """Those that have been in force, each with the first row that it wrote."""
        self.run = RunState.new(log_reference=-math.inf, status=buffers.PAUSED)

        families = len(system.arcs[0].speed)
        size = int(system.cell_counts(grid.cells).sum())
        frames = FIELD_VALUES // (len(system.waves) * grid.cells)
        frames = min(max(frames, FEWEST_FRAMES), MOST_FRAMES)
        recorded = max(law.State.dtype.itemsize // 8 if law.recorded else 0 for law in laws)
        has_input = any(law.has_input for law in laws)
        self.buffers = Buffers(
            self.run,
            states=padded_states(3, families, size),
            rows=np.empty((buffers.LAW_STATE + recorded, 2 * MOST_ROWS + 2 + len(loops))),
            frame_times=np.empty(2 * frames + 2 + len(loops)),
            frames=np.empty((2 * frames + 2 + len(loops), families, size)),
            forcing=build_forcing(
                system, grid.cells, loop.disturbances.inputs, loop.disturbances.sources
            ),
            sensor=self._channels(loop, longest_step, grid.end_time, has_input),
        )
        self.plan = Plan(
            grid.end_time,
            grid.cfl,
            longest_step,
            system.is_linear,
            driven=is_steered or has_input or not loop.sensor.is_ideal or loop.disturbances.act,
            row_gap=grid.end_time * _gap(steps, MOST_ROWS),
            frame_gap=grid.end_time * _gap(steps, frames),
        )

    def _channels(self, loop: Loop, step: float, end_time: float, has_input: bool) -> Channels:
        sensor = loop.sensor
        if sensor.is_ideal:
            return _IDEAL
        waves = len(loop.system.waves)
        timing = step, end_time, sensor.delay, sensor.period
        noise = sensor.noise, sensor.seed
        measurements = len(self._measurements)
        return Channels(
            build_channel(waves, *timing, *noise),
            # An input is computed and not measured, so it has no noise of its own.
            build_channel(waves, *timing) if has_input else _IDEAL.inputs,
            build_channel(measurements, *timing, *noise, waves) if measurements else _IDEAL.inputs,
        )

    @property
    def t(self) -> float:
        return float(self.run.t)

    @property
    def status(self) -> str:
        return STATUSES.get(self.run.status, "running")

    @property
    def averages(self) -> Array:
        """A view of the current state as it is stored, (families, cells of all arcs)."""
        return self.buffers.states[self.run.current, :, 1 : 1 + self.buffers.frames.shape[2]]

    @property
    def reading(self) -> Array:
        """Of the outflow, once `advance` has reached its time."""
        channel = self.buffers.sensor.outflow
        exact = self.controller.context.scheme.boundary.outflow
        return np.array(channel.readings[0] if channel.active else exact)

    def advance(self, until: float, steps: int) -> bool:
        """Towards this time, by at most so many steps. Returns whether it is there, and waits."""
        if self.run.status in STATUSES:
            return False
        self.run.pause = until
        self.run.status = buffers.RUNNING if self.t < until else buffers.PAUSED
        advance(self.plan, self.controller, self.buffers, steps)
        return bool(self.run.status == buffers.PAUSED)

    def push(self, averages: Array) -> None:
        """Add these to the state."""
        run = self.run
        state = self.averages
        if run.rescalings:
            state *= math.exp(log_unit(run))
        state += averages
        run.rescalings = 0
        run.peak = float(np.abs(state).max())

    def switch(self, law: Law) -> None:
        """Start a phase under this law. It decides afresh, and the desired decay starts anew."""
        run = self.run
        is_kept = bool(self.laws) and type(law) is type(self.law)
        self.controller = self._controller_for(law, is_kept)
        self.law = law
        self.laws.append((run.rows, law))
        if not law.step:
            run.mu_hat, gain, run.margin, run.admissible = law.resting
            # A gain that is set from outside, or by `act`, outlasts a change of the rate.
            run.kappa = run.kappa if is_kept and law.gain is None else gain
        size = math.log(run.peak) + log_unit(run) if run.peak else 0.0
        run.log_reference = max(run.log_reference, size)
        if run.t:
            run.phase_start = run.t
            run.phase_steps = 0
            run.next_row = run.t
            run.next_frame = run.t
            run.weight_changes = 0
            run.overshoot = 0.0
            run.least_margin = 0.0

    def _controller_for(self, law: Law, is_kept: bool) -> Controller:
        """If the law stays, so do its inputs and its states at the boundary."""
        if not self.laws:
            return build_controller(law, self._cells, self._measurements)
        before = self.controller
        reused = before.context if _share_arrays(law, self.law) else None
        after = build_controller(law, self._cells, self._measurements, reused)
        inputs = before.context.scheme.boundary.inputs if is_kept else 0.0
        after.context.scheme.boundary.inputs[:] = inputs
        if is_kept and after.states.start.size == before.states.start.size:
            after.states.start[:] = before.states.start
            after.states.latest[:] = before.states.start
        return after

    def hold(self, gain: float, inputs: Array | Sequence[float] | None) -> None:
        """Keep this gain and these inputs, under a law that decides nothing itself."""
        self.run.kappa = gain
        self.controller.context.scheme.boundary.inputs[:] = 0.0 if inputs is None else inputs


def _share_arrays(law: Law, other: Law) -> bool:
    return set(law.programs) == set(other.programs) and law.table is other.table


def _gap(steps: int, most: int) -> float:
    """The share of the run that must pass between records, for at most `most` of `steps` steps.

    It ends half a step early, so that rounding cannot make the stride uneven. Steps that shrink
    later on are then recorded at most twice as often.
    """
    stride = math.ceil(steps / most)
    return (stride - 0.5) / steps if stride > 1 else 0.5 / most
