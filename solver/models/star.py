"""Equal arcs on one lossless junction, by default controlled at their far ends."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from solver.formula.latex import latex_number
from solver.formula.tree import number
from solver.keys import declare, whole
from solver.limits import MAX_ARCS
from solver.models.base import BUMP, Model, Positive, Scales, Signed, rounded
from solver.models.kac_goldstein import VARIABLES, turning_arc
from solver.models.nodes import CONTROL_HELP, ENDS, ControlAt, control_equation
from solver.models.typed_graph import graph_system
from solver.system import System


class Star(Model):
    title = "Star network"
    blurb = "Equal arcs meet at x = 0, where nothing is lost. Control starts at their far ends."

    name: str = "star"
    branches: Annotated[int, whole(2, MAX_ARCS)] = declare(3, "Arcs", "How many meet.", "integer")
    strength: Signed = declare(0.0, "Source θ", "Kac-Goldstein's: above 0 it amplifies.")
    speed: Positive = declare(1.0, "Speed γ", "Of all waves.")
    length: Positive = declare(1.0, "Length L", "Of each arc.")
    control_at: ControlAt = declare(ENDS, "Control at", CONTROL_HELP, "list")

    def build(self) -> System:
        arc = turning_arc(number(self.strength), self.speed, self.length)
        arcs = tuple(
            replace(arc, label=f"Arc {k}", ends=("Hub", f"End {k}"))
            for k in range(1, self.branches + 1)
        )
        return graph_system(arcs, [1.0] * len(arcs), self.control_at, variables=VARIABLES)

    def equations(self) -> list[str]:
        source = rf"\pm ({latex_number(self.strength)}) (R_i^+ - R_i^-)" if self.strength else "0"
        transport = rf"\partial_t R_i^\pm \pm \gamma\, \partial_x R_i^\pm = {source}"
        if self.control_at != ENDS:
            return [transport, control_equation(self.control_at)]
        return [
            transport,
            rf"R_i^+(t,0) = \frac{{2}}{{{self.branches}}} \sum_j R_j^-(t,0) - R_i^-(t,0)",
            r"R_i^-(t,L) = \kappa R_i^+(t,L)",
        ]

    def scales(self) -> Scales:
        crossing = self.length / self.speed
        return Scales(rounded(1 / crossing), rounded(3 / crossing), rounded(10 * crossing))

    def default_initial(self) -> Mapping[str, Any]:
        return {"plus": "0", "minus": (BUMP, *["0"] * (self.branches - 1))}
