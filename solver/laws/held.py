"""A controller in Python, as a law. It is not registered, so no scenario can ask for it."""

from functools import cached_property

import numpy as np

from solver.laws.fixed_gain import FixedGain
from solver.lyapunov.factors import GainTable, gain_tables
from solver.lyapunov.selection import rates_at_rest, table_for_rate


class HeldGain(FixedGain):
    """A fixed gain whose value is set from outside. 𝓛 is shown with M's weights at rest."""

    settles = False

    def fixed_decision(self) -> dict[str, float]:
        candidate = [table is self.table for table in gain_tables(self.system)].index(True)
        mu_hats, rates = rates_at_rest(self.system, candidate)
        rising = slice(int(rates.argmax()) + 1)
        mu_hat = float(np.interp(self.rate, np.maximum.accumulate(rates[rising]), mu_hats[rising]))
        return {"mu_hat": mu_hat, "kappa": 1.0, "admissible": 1}

    def carry_over(self, before: FixedGain.State, after: FixedGain.State) -> None:
        after.kappa = before.kappa

    @cached_property
    def table(self) -> GainTable:
        return table_for_rate(self.system, self.rate)
