"""Water hammer in a pipe without friction, between a reservoir and a valve that closes.

The wave speed is that of TSNet's examples (glorialulu/TSNet, docs/examples.rst).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.formula.tree import apply, number, symbol
from solver.keys import declare
from solver.models.base import Model, NonNegative, Positive, Scales, rounded
from solver.models.constants import HYDRAULIC_GRAVITY
from solver.system import Arc, Input, Measurement, System, Variable


class WaterHammer(Model):
    title = "Water hammer"
    blurb = "A valve closes on a flowing pipe. With κ = 1 it is rigid; a smaller gain relieves it."

    name: str = "water-hammer"
    length: Positive = declare(1200.0, "Length", "From the reservoir to the valve.", unit="m")
    wave_speed: Positive = declare(1200.0, "Wave speed c", "In the elastic pipe.", unit="m/s")
    velocity: NonNegative = declare(1.0, "Velocity V", "Of the flow that is stopped.", unit="m/s")
    closing_time: Positive = declare(
        1.0, "Closing time", "Under 2L/c the surge is whole.", unit="s"
    )

    @property
    def surge(self) -> float:
        """Joukowsky's, in metres of head."""
        return self.wave_speed * self.velocity / HYDRAULIC_GRAVITY

    def build(self) -> System:
        c = number(self.wave_speed)
        half = number(0.5)
        flow = number(HYDRAULIC_GRAVITY / (2 * self.wave_speed))
        closed = apply("sin", np.pi / 2 * apply("min", symbol("t") / self.closing_time, 1)) ** 2
        arc = Arc(
            self.length,
            speed=(c, -c),
            transform=((half, half), (flow, -flow)),
            steady_state=(number(0), number(self.velocity)),
        )
        return System(
            (arc,),
            coupling=np.array([[0.0, -1], [0, 0]]),
            actuation=np.array([[0.0, 0], [1, 0]]),
            variables=(Variable("head", "ΔH", "m"), Variable("velocity", "Δv", "m/s")),
            x_unit="m",
            t_unit="s",
            facts={
                "Joukowsky surge": f"{self.surge:.4g} m",
                "Period": f"{4 * self.length / self.wave_speed:.4g} s",
            },
            forcing=(Input(1, 2 * self.surge * closed, is_relieved=True),) if self.velocity else (),
            # The reservoir sets the head of every steady state, so an integral of the head would
            # hold the relief open. This is the flow that passes besides the valve's own.
            regulated=Measurement(outflow=((0, -1.0),), inflow=((1, 1.0),), imposed=((1, -1.0),)),
        )

    def equations(self) -> list[str]:
        return [
            r"\partial_t H + \frac{c^2}{g} \partial_x v = 0",
            r"\partial_t v + g\, \partial_x H = 0",
            r"R^\pm = \Delta H \pm \frac{c}{g} \Delta v, \quad \Delta H(t,0) = 0",
            r"R^-(t,L) = \kappa R^+(t,L) + (1 + \kappa) \frac{cV}{g}\, \text{closed}(t)",
        ]

    def scales(self) -> Scales:
        crossing = self.length / self.wave_speed
        rates = rounded(0.5 / crossing, 1), rounded(2 / crossing, 1)
        return Scales(*rates, rounded(12 * crossing), rounded(self.surge or 1))

    def default_control(self) -> Mapping[str, Any]:
        return {"law": "fixed-gain", "gain": 1}

    def default_initial(self) -> Mapping[str, Any]:
        return {"plus": "0", "minus": "0"}
