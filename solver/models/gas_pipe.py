"""Gas in a pipe: the semilinear Euler equations with wall friction.

The two data sets are the `pipeline` and `Cha09` networks of morgen (mpimd-csc/morgen).
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import PlainValidator

from solver.errors import ScenarioError
from solver.formula.calculus import difference
from solver.formula.tree import RM, RP, Expr, X, apply, number
from solver.keys import declare, one_of
from solver.models.base import BUMP, Model, NonNegative, Positive, Presets, Scales, Signed, rounded
from solver.system import Arc, Condition, System, Variable

PASCALS = {"bar": 1e5, "Pa": 1.0}
KILOMETRE = 1000.0
DISTURBANCE = 0.02
"""The default pressure bump, as a share of the inlet pressure."""
MACH_LIMITS = {1.0: "the flow is supersonic", 0.3: "the flow is faster than Mach 0.3"}
"""The equations leave out the flux ρv², which is Mach² times the pressure."""

GAS_EQUATIONS = [
    r"\partial_t p + c^2 \partial_x q = 0",
    r"\partial_t q + \partial_x p = -\frac{f c^2}{2D} \frac{q |q|}{p}",
    r"R^\pm = (p - \bar p) \pm c\, (q - \bar q)",
]


def mach_conditions(pressure: Expr, cq: float) -> tuple[Condition, ...]:
    """For the steady p and c q."""
    p, flow = pressure + (RP + RM) / 2, abs(cq + (RP - RM) / 2)
    return tuple(Condition(mach * p - flow, fault) for mach, fault in MACH_LIMITS.items())


class Pipe(NamedTuple):
    kilometres: float
    diameter: float
    inlet_pressure: float
    mass_flow: float

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4


class Gas(Model):
    """What a single pipe and a network share. Inside, x is in km, t in s, R± in `pressure_unit`."""

    pressure: Positive = declare(50.0, "Inlet pressure", "Steady, in the unit chosen below.")
    pressure_unit: Annotated[str, PlainValidator(one_of(*PASCALS))] = declare(
        "bar", "Pressure unit", "Of the inlet pressure and of R±.", "choice", choices=tuple(PASCALS)
    )
    mass_flow: Signed = declare(21.0, "Mass flow", "Steady, at the inlet.", unit="kg/s")
    sound_speed: Positive = declare(387.39, "Speed of sound c", "In the gas.", unit="m/s")
    friction: NonNegative = declare(0.013725, "Friction factor f", "Darcy's, of the wall.")

    def pressure_per_flow(self, pipe: Pipe) -> float:
        """The impedance: c q in units of pressure, for one kg/s."""
        return self.sound_speed / pipe.area / PASCALS[self.pressure_unit]

    def squared_pressure_loss(self, pipe: Pipe) -> float:
        """By how much p² falls per km: f c² q|q| / D."""
        cq = self.pressure_per_flow(pipe) * pipe.mass_flow
        return self.friction * cq * abs(cq) * KILOMETRE / pipe.diameter

    def outlet_pressure(self, pipe: Pipe) -> float:
        loss = self.squared_pressure_loss(pipe)
        if (left := pipe.inlet_pressure**2 - loss * pipe.kilometres) <= 0:
            where = f"{pipe.inlet_pressure**2 / loss:.4g} km of a {pipe.kilometres:.4g} km pipe"
            reason = f"no steady state: the pressure would fall to zero after {where}"
            raise ScenarioError(
                "model.mass_flow", f"{reason}; lower the flow or raise the pressure"
            )
        return math.sqrt(left)

    def arc(self, pipe: Pipe) -> Arc:
        self.outlet_pressure(pipe)
        pressure = apply("sqrt", pipe.inlet_pressure**2 - self.squared_pressure_loss(pipe) * X)
        impedance = self.pressure_per_flow(pipe)
        cq = impedance * pipe.mass_flow
        drag = self.friction * self.sound_speed / (4 * pipe.diameter)
        friction = drag * (RP - RM) * abs(RP - RM) / (RP + RM)
        change = difference(friction, {"Rp": (pressure + cq, RP), "Rm": (pressure - cq, RM)})
        c, half, flow = number(self.sound_speed / KILOMETRE), number(0.5), number(0.5 / impedance)
        return Arc(
            pipe.kilometres,
            speed=(c, -c),
            source=(-change, change),
            transform=((half, half), (flow, -flow)),
            steady_state=(pressure, number(pipe.mass_flow)),
            conditions=mach_conditions(pressure, cq),
        )

    def gas_variables(self) -> tuple[Variable, Variable]:
        pressure = Variable("pressure", "Δp", self.pressure_unit, positive=True)
        return pressure, Variable("mass flow", "Δṁ", "kg/s")

    def pipe_scales(self, pipe: Pipe) -> Scales:
        """Friction at the rate g leaves M about 1/(gτ²) to promise, over a crossing time τ."""
        crossing = pipe.kilometres * KILOMETRE / self.sound_speed
        mach = self.pressure_per_flow(pipe) * abs(pipe.mass_flow) / pipe.inlet_pressure
        damping = self.friction * self.sound_speed * mach / (2 * pipe.diameter)
        reach = 1 / (crossing * (1 + damping * crossing))
        amplitude = rounded(DISTURBANCE * self.pressure)
        return Scales(
            rounded(reach / 2, 1), rounded(2 * reach, 1), rounded(10 * crossing), amplitude
        )


class GasPipe(Gas):
    title = "Gas pipe"
    blurb = "A pressure disturbance in a transport pipeline, with nonlinear wall friction."
    presets: ClassVar[Presets] = {
        "100 km pipeline": {},
        "363 km pipeline": {
            "length": 363,
            "diameter": 1.422,
            "pressure": 84,
            "mass_flow": 463.33,
            "sound_speed": 382.64,
            "friction": 0.007636,
        },
    }

    name: str = "gas-pipe"
    length: Positive = declare(100.0, "Length", "Of the pipe.", unit="km")
    diameter: Positive = declare(0.5, "Diameter D", "Inside the pipe.", unit="m")

    @property
    def pipe(self) -> Pipe:
        return Pipe(self.length, self.diameter, self.pressure, self.mass_flow)

    def build(self) -> System:
        facts = {
            "Outlet pressure": f"{self.outlet_pressure(self.pipe):.4g} {self.pressure_unit}",
            "Crossing time": f"{self.length * KILOMETRE / self.sound_speed:.4g} s",
        }
        arcs, variables = (self.arc(self.pipe),), self.gas_variables()
        return System(arcs, variables=variables, x_unit="km", t_unit="s", facts=facts)

    def equations(self) -> list[str]:
        return GAS_EQUATIONS

    def scales(self) -> Scales:
        return self.pipe_scales(self.pipe)

    def default_initial(self) -> Mapping[str, Any]:
        return dict.fromkeys(("plus", "minus"), f"{self.scales().amplitude:g}*{BUMP}")
