"""The paper's law Q: the smallest μ̂ at which the present 𝓛 falls at the rate μ."""

import math

from solver.laws.base import PAPERS, Context, Decision, Instant, LyapunovLaw, Style, at_weight
from solver.lyapunov.averaged import choose_by_q
from solver.scheme.compiled import Record


class Q(LyapunovLaw):
    name = "Q"
    title = "Q"
    criterion = "Q"
    help = "Asks for the rate on average: cheaper, but with no guarantee."
    reason = "is the first weight at which Q reaches μ, or comes closest."
    group = PAPERS
    style = Style("#d96f1e", "dash", "square")
    order = 20
    compared = True

    @staticmethod
    def step(state: Record, context: Context, now: Instant) -> Decision:
        nodes = context.scheme.machine.registers
        mu_hat, margin = choose_by_q(
            context.averaged, nodes, now.peak, math.inf, now.t, context.tolerance
        )
        return at_weight(context, mu_hat, margin)
