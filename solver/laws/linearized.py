"""M for Ḡ(0; x): one weight for the whole run."""

from solver.laws.base import (
    GUARANTEED,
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
from solver.scheme.compiled import Record
from solver.scheme.programs import NO_PROGRAM, SECANT_AT_REST, SECANT_AT_REST_PROGRAM


class Linearized(LyapunovLaw):
    name = "linearized"
    title = "Linearized"
    help = "As M at the steady state: one gain for the whole run."
    reason = "is M's choice at the steady state, whatever the solution does."
    group = GUARANTEED
    style = Style("#8f6bdb", "longdash", "triangle-up")
    order = 40
    linearizes = True
    settles = True

    @staticmethod
    def step(state: Record, context: Context, now: Instant) -> Decision:
        if not now.first:
            return keep_weight(context, now)
        mu_hat, margin = choose_by_m(context.pointwise, SECANT_AT_REST, context.tolerance)
        return at_weight(context, mu_hat, margin)

    @property
    def keeps_its_gain(self) -> bool:
        return True

    @property
    def programs(self) -> Programs:
        return Programs(SECANT_AT_REST_PROGRAM, NO_PROGRAM)

    @property
    def has_guarantee(self) -> bool:
        return self.system.has_linear_source
