"""A fixed gain with integral action at x = L, which removes the offset of a steady disturbance."""

import numpy as np

from solver.errors import ScenarioError
from solver.laws.base import Context, Decision, Instant, Integrator, Key, Stage, Style
from solver.laws.fixed_gain import GAIN, FixedGain
from solver.limits import LARGEST_RATE
from solver.scheme.compiled import Record

INTEGRAL = Key(
    "integral",
    "Integral gain",
    "The input at x = L falls at this rate times the deviation there.",
    low=-LARGEST_RATE,
    high=LARGEST_RATE,
    default=lambda rate: rate / 2,
)


class PI(FixedGain):
    name = title = "PI"
    help = "A fixed gain, and an input at x = L that integrates the deviation there away."
    style = Style("#b5543c", "dash", "pentagon")
    keys = (GAIN, INTEGRAL)
    order, recorded = 80, ("input",)

    class State(Record):
        mu_hat: float
        kappa: float
        admissible: int
        plus: float
        minus: float
        input: float
        """u at the start of the step."""
        at_stage: float
        """u at the next stage, and after the last one at the end of the step."""

    def initial_state(self) -> Record:
        plus, minus = self.integrator or (0.0, 0.0)
        return self.State.new(**self.fixed_decision(), plus=plus, minus=minus)

    @staticmethod
    def step(state: State, context: Context, now: Instant) -> Decision:  # type: ignore[override]
        state.input = state.at_stage
        return Decision(state.mu_hat, state.kappa, 0.0, state.admissible != 0)

    @staticmethod
    def stage(state: State, context: Context, stage: Stage) -> None:  # type: ignore[override]
        boundary = context.scheme.boundary
        u = state.at_stage if stage.number else state.input
        boundary.inflow[1] += u
        slope = -(state.plus * boundary.outflow[0] + state.minus * boundary.inflow[1])
        state.at_stage = state.input + stage.share * (u - state.input + stage.dt * slope)

    def carry_over(self, before: State, after: State) -> None:
        after.at_stage = before.at_stage

    def check(self) -> None:
        if len(self.system.arcs) > 1:
            reason = "PI acts at the right end of a single arc, and a network has no such end"
            raise ScenarioError("control.law", reason)

    @property
    def own_rate(self) -> float:
        return abs(self.values["integral"])

    @property
    def integrator(self) -> Integrator | None:
        """The first variable at x = L, scaled so that the input enters it with the factor 1."""
        (arc, *_), gain = self.system.arcs, self.values["integral"]
        plus, minus = arc.basis(np.array([arc.length]))[0, :, 0]
        unit = minus if abs(minus) > 1e-9 * abs(plus) else plus
        return Integrator(float(gain * plus / unit), float(gain * minus / unit)) if gain else None
