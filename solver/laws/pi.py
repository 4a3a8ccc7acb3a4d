"""A fixed gain with integral action at x = L, which removes the offset of a steady disturbance."""

from functools import cached_property

import numpy as np

from solver.errors import ScenarioError
from solver.laws.base import Key, Style
from solver.laws.fixed_gain import GAIN, FixedGain
from solver.limits import LARGEST_RATE
from solver.parts import READING, BoundaryState, Dynamics
from solver.system import Measurement

INTEGRAL = Key(
    "integral",
    "Integral gain",
    "The input at x = L falls at this rate times the deviation there.",
    low=-LARGEST_RATE,
    high=LARGEST_RATE,
    default=lambda rate: rate / 2,
)


class PI(FixedGain):
    name = "PI"
    title = "PI"
    help = "A fixed gain, and an input at x = L that integrates the deviation there away."
    style = Style("#b5543c", "dash", "pentagon")
    keys = (GAIN, INTEGRAL)
    order = 80
    has_input = True

    def check(self) -> None:
        if len(self.system.arcs) > 1:
            reason = "PI acts at the right end of a single arc, and a network has no such end"
            raise ScenarioError("control.law", reason)

    @property
    def own_rate(self) -> float:
        return abs(self.values["integral"])

    @cached_property
    def dynamics(self) -> Dynamics:
        if not self.values["integral"]:
            return Dynamics()
        derivative = -self.values["integral"] * READING
        measurement = self.system.regulated or self._first_variable()
        return Dynamics(states=(BoundaryState("integral", derivative, measurement, ((1, 1.0),)),))

    def _first_variable(self) -> Measurement:
        """At x = L, scaled so that the input enters it with the factor 1."""
        (arc,) = self.system.arcs
        plus, minus = arc.basis(np.array([arc.length]))[0, :, 0].tolist()
        unit = minus if abs(minus) > 1e-9 * abs(plus) else plus
        return Measurement(outflow=((0, plus / unit),), inflow=((1, minus / unit),))
