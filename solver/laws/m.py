"""The paper's law M: the smallest μ̂ at which M̃ ≥ μ at every node."""

from solver.laws.base import (
    PAPERS,
    Context,
    Decision,
    Instant,
    LyapunovLaw,
    Programs,
    Style,
    at_weight,
    keep_weight,
)
from solver.lyapunov.pointwise import choose_by_m
from solver.parts import SECONDS_PER_OPERATION
from solver.scheme.compiled import Record
from solver.scheme.programs import NO_PROGRAM, SECANT, SECANT_PROGRAM


class M(LyapunovLaw):
    name = "M"
    title = "M"
    help = "Asks for the rate at every point: safe, and cautious."
    reason = "is the first weight at which M reaches μ, or comes closest."
    group = PAPERS
    style = Style("#3b7ddd")
    order = 10
    compared = True
    settles = True

    class State(Record):
        source_is_linear: int

    def initial_state(self) -> Record:
        return self.State.new(source_is_linear=self.system.has_linear_source)

    @staticmethod
    def step(state: State, context: Context, now: Instant) -> Decision:
        if state.source_is_linear and not now.first:
            return keep_weight(context, now)
        mu_hat, margin = choose_by_m(context.pointwise, SECANT, context.tolerance)
        return at_weight(context, mu_hat, margin)

    @property
    def keeps_its_gain(self) -> bool:
        return self.system.has_linear_source

    @property
    def programs(self) -> Programs:
        later = NO_PROGRAM if self.system.has_linear_source else SECANT_PROGRAM
        return Programs(SECANT_PROGRAM, later)

    @property
    def has_guarantee(self) -> bool:
        return True

    def step_seconds(self, cells: int) -> float:
        """Without a Ḡ of the model's own, DS is evaluated at four points of the ray to R."""
        if all(arc.is_linear or arc.secant for arc in self.system.arcs):
            return 0.0
        return 3 * cells * SECONDS_PER_OPERATION * self.system.source_operations
