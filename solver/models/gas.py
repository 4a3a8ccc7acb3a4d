"""Gas in pipes: the semilinear Euler equations with wall friction, in R± = (p − p̄) ± c (q − q̄).

Lengths are in km and times in seconds.
"""

from solver.formula.tree import RM, RP, Expr, Matrix, Pair, apply, number
from solver.system import Arc, Condition, Variable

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


def gas_variables(pressure_unit: str) -> tuple[Variable, Variable]:
    pressure = Variable("pressure", "Δp", pressure_unit, positive=True)
    return pressure, Variable("mass flow", "Δṁ", "kg/s")


def gas_source(
    pressure: Expr, flow: Expr, drag: Expr, steady_drag: Expr, gravity: Expr
) -> tuple[Pair, Matrix]:
    """S and Ḡ for ∂t w = −drag · w|w| / p − gravity · p, with w = c q.

    `steady_drag` is the first term's size at rest. Both are written without a subtraction of
    steady values, so a zero deviation gives exactly zero.
    """
    p = pressure + 0.5 * (RP + RM)
    w = flow + 0.5 * (RP - RM)
    size = abs(w) + abs(flow)
    # This is (w|w| − w̄|w̄|) / (w − w̄).
    quotient = size + 2 * apply("min", w * flow, 0) / (size + 1e-150)
    half = 0.5 / p
    by_flow = drag * quotient * half
    by_pressure = 0.5 * gravity - steady_drag * half
    plus = by_pressure + by_flow
    minus = by_pressure - by_flow
    change = plus * RP + minus * RM
    return (-change, change), ((plus, minus), (-plus, -minus))


def pipe_arc(
    length: float,
    sound_speed: float,
    impedance: float,
    drag: float,
    pressure: Expr,
    mass_flow: float,
    gravity: float = 0.0,
) -> Arc:
    """About the steady `pressure` and `mass_flow`. The `impedance` is c q for one kg/s."""
    flow = impedance * mass_flow
    steady_drag = drag * flow * abs(flow) / pressure
    speed = number(sound_speed / KILOMETRE)
    half = number(0.5)
    per_impedance = number(0.5 / impedance)
    total_pressure = pressure + (RP + RM) / 2
    total_flow = abs(flow + (RP - RM) / 2)
    return Arc(
        length,
        (speed, -speed),
        *gas_source(pressure, number(flow), number(drag), steady_drag, number(gravity)),
        transform=((half, half), (per_impedance, -per_impedance)),
        steady_state=(pressure, number(mass_flow)),
        conditions=tuple(
            Condition(mach * total_pressure - total_flow, fault)
            for mach, fault in MACH_LIMITS.items()
        ),
    )
