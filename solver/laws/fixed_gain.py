"""The user's κ. The Lyapunov function is only shown, with the steepest weight that κ allows."""

from functools import cached_property
from typing import ClassVar

from solver.laws.base import (
    Context,
    Decision,
    Instant,
    Key,
    Law,
    Programs,
    Style,
)
from solver.lyapunov.factors import GainTable, gain_tables
from solver.lyapunov.selection import best_table, steepest_weight
from solver.scheme.compiled import Record
from solver.scheme.programs import (
    NO_PROGRAM,
)

GAIN = Key(
    "gain",
    "Gain κ",
    "From −1 to 1: 0 absorbs every wave, ±1 sends it back whole.",
    low=-1,
    high=1,
    default=lambda rate: 0.5,
)


class FixedGain(Law):
    name = "fixed-gain"
    title = "Fixed gain"
    help = "You give κ."
    reason = "is the largest weight that your gain allows."
    inadmissible = "no weight suits this gain at the boundary"
    style = Style("#c2569b", "dot", "hexagon")
    keys: ClassVar[tuple[Key, ...]] = (GAIN,)
    order, settles = 70, True

    class State(Record):
        mu_hat: float
        kappa: float
        admissible: int

    def initial_state(self) -> Record:
        return self.State.new(**self.fixed_decision())

    def fixed_decision(self) -> dict[str, float]:
        gain = self.values["gain"]
        mu_hat = steepest_weight(self.system, self.table, gain)
        return {"mu_hat": mu_hat or 0.0, "kappa": gain, "admissible": mu_hat is not None}

    @staticmethod
    def step(state: State, context: Context, now: Instant) -> Decision:
        return Decision(state.mu_hat, state.kappa, 0.0, state.admissible != 0)

    @property
    def programs(self) -> Programs:
        return Programs(NO_PROGRAM, NO_PROGRAM)

    @cached_property
    def table(self) -> GainTable:
        """The factors that allow the steepest weight."""
        tables = gain_tables(self.system)

        def merit(candidate: int) -> tuple[float, float]:
            mu_hat = steepest_weight(self.system, tables[candidate], self.values["gain"])
            return (0, 0) if mu_hat is None else (1, mu_hat)

        return best_table(self.system, merit)

    @staticmethod
    def changes(gain: float) -> dict[str, str | float]:
        """What `Scenario.replace` needs in order to run at this gain."""
        return {"control.law": FixedGain.name, f"control.{GAIN.name}": gain}
