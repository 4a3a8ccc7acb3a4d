"""Congested traffic: the Aw-Rascle-Zhang model with Greenshields' speed, linearized.

The data are those of the traffic tutorial of PDEControlGym (lukebhan/PDEControlGym).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.errors import ScenarioError
from solver.formula.tree import ONE, RP, ZERO, number
from solver.keys import declare
from solver.models.base import Model, Positive, Scales, rounded
from solver.system import Arc, System, Variable

WAVE = 0.1
"""The default stop-and-go wave, as a share of the speed and of the density."""


class Traffic(Model):
    title = "Congested traffic"
    blurb = "Stop-and-go waves behind a ramp meter. With κ = 1 it lets out a constant flow."

    name: str = "traffic"
    length: Positive = declare(500.0, "Length", "Of the road.", unit="m")
    density: Positive = declare(120.0, "Density ρ*", "Above half the jam density.", unit="veh/km")
    jam_density: Positive = declare(160.0, "Jam density", "At a standstill.", unit="veh/km")
    free_speed: Positive = declare(40.0, "Free speed", "On an empty road.", unit="m/s")
    relaxation_time: Positive = declare(60.0, "Relaxation time τ", "Of the drivers.", unit="s")

    @property
    def speeds(self) -> tuple[float, float]:
        """Of the vehicles, and of the waves that run against them."""
        if not self.jam_density / 2 < self.density < self.jam_density:
            span = f"between {self.jam_density / 2:g} and {self.jam_density:g}"
            raise ScenarioError("model.density", f"must be {span}, where traffic is congested")
        pressure = self.free_speed * self.density / self.jam_density
        return self.free_speed - pressure, 2 * pressure - self.free_speed

    def build(self) -> System:
        (forward, backward), per_speed = self.speeds, self.jam_density / self.free_speed
        relaxation = -RP / self.relaxation_time
        arc = Arc(
            self.length,
            speed=(number(forward), number(-backward)),
            source=(relaxation, relaxation),
            transform=((number(per_speed), number(-per_speed)), (ZERO, ONE)),
            steady_state=(number(self.density), number(forward)),
        )
        # The flow ρv is constant where forward · R⁺ + backward · R⁻ = 0.
        return System(
            (arc,),
            coupling=np.array([[0, -backward / forward], [0, 0]]),
            actuation=np.array([[0, 0], [-forward / backward, 0]]),
            variables=(
                Variable("density", "Δρ", "veh/km", positive=True),
                Variable("speed", "Δv", "m/s", positive=True),
            ),
            x_unit="m",
            t_unit="s",
            facts={"Vehicles": f"{forward:.4g} m/s", "Waves": f"−{backward:.4g} m/s"},
        )

    def equations(self) -> list[str]:
        return [
            r"\partial_t R^\pm + \lambda^\pm \partial_x R^\pm = -R^+ / \tau",
            r"R^+ = \Delta v + \frac{v_f}{\rho_m} \Delta\rho, \quad R^- = \Delta v",
            r"\Delta(\rho v)(t,0) = 0",
            r"R^-(t,L) = \kappa \frac{\lambda^+}{\lambda^-} R^+(t,L)",
        ]

    def scales(self) -> Scales:
        round_trip = sum(self.length / speed for speed in self.speeds)
        rates = rounded(3 / round_trip, 1), rounded(9 / round_trip, 1)
        return Scales(*rates, rounded(4 * round_trip), rounded(WAVE * self.speeds[0]))

    def default_control(self) -> Mapping[str, Any]:
        return {"law": "fixed-gain", "gain": 1}

    def default_initial(self) -> Mapping[str, Any]:
        """Denser where it is slower, at a constant flow."""
        forward, backward = (rounded(WAVE * speed) for speed in self.speeds)
        return {"plus": f"{backward:g}*sin(3*pi*x/L)", "minus": f"-{forward:g}*sin(3*pi*x/L)"}
