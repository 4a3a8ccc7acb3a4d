"""From a scenario to a run, whole or piece by piece."""

import math
import time
from collections.abc import Iterator

import numpy as np

from solver.engine import loop
from solver.engine.preparation import prepare
from solver.errors import ScenarioError
from solver.formula.tree import Array
from solver.laws.decide import build_controller, secant_wanted
from solver.limits import MAX_STEPS
from solver.run import Chunk, Field, Run, Series, Summary
from solver.scenario import Scenario
from solver.scheme.mesh import cell_centres, padded_states
from solver.scheme.stepping import build_scheme

MOST_ROWS = 4000
MOST_FRAMES = 400
FEWEST_FRAMES = 40
FIELD_VALUES = 4_000_000
"""A fine grid gets fewer frames, so that its field has about this many values."""

FIRST_CHUNK_WORK = 200_000
CHUNK_SECONDS = 0.02
PATIENCE = 100_000
FIT_FROM = 0.4
STATUSES = {loop.RUNNING: "running", loop.COMPLETED: "completed", loop.BLOWN_UP: "blow-up"}


def simulate(scenario: Scenario) -> Run:
    """Run the closed loop to its end time, or until it blows up."""
    simulation = Simulation(scenario)
    for _ in simulation.pieces():  # returning to Python now and then lets Ctrl-C through
        pass
    return simulation.run()


def stream(scenario: Scenario) -> Iterator[Chunk]:
    """The same run as `simulate`, in pieces of some 20 ms. Bad input is refused at the call."""
    simulation = Simulation(scenario)

    def chunks() -> Iterator[Chunk]:
        for rows, frames in simulation.pieces():
            run = simulation.run()
            progress = 1.0 if simulation.ended else simulation.clock["t"] / scenario.grid.end_time
            yield Chunk(simulation.series(rows), simulation.field(frames), float(progress), run)

    return chunks()


class Simulation:
    """The kernel's memory for one run. All of it is laid out here, before the first step."""

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError("expected a Scenario; build one with Scenario.from_dict or solver.load")
        system, grid, start = scenario.system, scenario.grid, prepare(scenario)
        self.scenario, self.centres = scenario, cell_centres(system, grid.cells)
        self.scheme = build_scheme(system, start.mesh, start.x, secant_wanted(scenario.control))
        self.controller = build_controller(system, scenario.control, self.scheme, start.x)

        size = self.centres.size
        frames = min(max(FIELD_VALUES // (2 * size), FEWEST_FRAMES), MOST_FRAMES)
        gaps = [grid.end_time * _gap(start.steps, most) for most in (MOST_ROWS, frames)]
        self.plan = loop.Plan(grid.end_time, grid.cfl, start.longest_step, system.is_linear, *gaps)
        self.books = loop.Books(
            clock=np.zeros(1, loop.CLOCK),
            states=padded_states(3, size),
            rows=np.empty((loop.COLUMNS, 2 * MOST_ROWS + 3)),
            frame_times=np.empty(2 * frames + 3),
            frames=np.empty((2 * frames + 3, 2, size)),
        )
        self.clock = self.books.clock[0]
        self.hopeless_since: int | None = None
        self.books.states[0, :, 1 : 1 + size] = start.averages.reshape(2, -1)
        self.clock["peak"] = peak = np.abs(start.averages).max()
        self.clock["log_first_peak"] = math.log(peak) if peak else 0.0

    @property
    def ended(self) -> bool:
        return bool(self.clock["status"] != loop.RUNNING)

    def advance(self, steps: int) -> None:
        loop.advance(self.plan, self.scheme, self.controller, self.books, steps)

    def pieces(self) -> Iterator[tuple[int, int]]:
        """Advance to the end; after each piece, yield the first row and frame that it wrote."""
        steps = max(FIRST_CHUNK_WORK // self.centres.size, 1)
        while not self.ended:
            first, began = (int(self.clock["rows"]), int(self.clock["frames"])), time.perf_counter()
            self.advance(steps)
            self._give_up_if_hopeless()
            pace = CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6)
            steps = max(int(steps * min(pace, 4)), 1)
            yield first

    def _give_up_if_hopeless(self) -> None:
        """Stiffness often passes, by decay or by blow-up, so it is given some steps to do so."""
        t, dt, steps = (self.clock[name] for name in ("t", "dt", "steps"))
        if self.ended or self.plan.end_time - t <= dt * MAX_STEPS:
            self.hopeless_since = None
        elif self.hopeless_since is None:
            self.hopeless_since = int(steps)
        elif steps > self.hopeless_since + PATIENCE:
            reason = f"makes the source so stiff that the step is {dt:.2g} at t = {t:.3g}"
            raise ScenarioError("initial", f"{reason}; use smaller data or a weaker source")

    def series(self, first: int = 0) -> Series:
        rows = self.books.rows[:, first : self.clock["rows"]]
        desired = self.clock["log_first_scaled"] - self.scenario.control.rate * rows[loop.T]
        with np.errstate(over="ignore", under="ignore"):
            return Series(
                t=rows[loop.T].copy(),
                norm2=np.exp(rows[loop.LOG_NORM]),
                lyapunov=np.exp(rows[loop.LOG_LYAPUNOV]),
                scaled_lyapunov=np.exp(rows[loop.LOG_SCALED]),
                mu_hat=rows[loop.MU_HAT].copy(),
                kappa=rows[loop.KAPPA].copy(),
                feasible=rows[loop.FEASIBLE] > 0,
                desired=np.exp(desired),
            )

    def field(self, first: int = 0) -> Field:
        written = slice(first, self.clock["frames"])
        frames = self.books.frames[written].reshape(-1, 2, *self.centres.shape)
        times = self.books.frame_times[written]
        return Field(times, self.centres, frames[:, 0], frames[:, 1], self.scenario.system)

    def run(self) -> Run:
        clock, series = self.clock, self.series()
        status, elapsed = STATUSES[int(clock["status"])], float(clock["t"])
        log_norm = self.books.rows[loop.LOG_NORM, : series.t.size]
        shortfall = float(clock["least_margin"])
        fell_short = -math.inf < shortfall < -2 * self.controller.tolerance
        infeasible = clock["infeasible_time"] / elapsed if elapsed else 1 - clock["feasible"]
        summary = Summary(
            norm2_end=float(series.norm2[-1]),
            end_time=float(series.t[-1]),
            observed_rate=None if status == "blow-up" else _fitted_rate(series.t, log_norm),
            meets_rate=status != "blow-up"
            and bool(clock["overshoot"] <= math.log(loop.RATE_SLACK)),
            mean_kappa=_time_mean(series.kappa, clock["kappa_time"], elapsed),
            infeasible_share=round(float(infeasible), 9),
            promised_rate=self.scenario.control.rate + shortfall if fell_short else None,
        )
        return Run(self.scenario, status, series, self.field(), summary)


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
