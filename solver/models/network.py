"""A network of typed arcs, joined by the user's own matrices."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from solver.errors import ScenarioError
from solver.fields import declare, list_of
from solver.limits import MAX_ARCS, MAX_NETWORK_TEXT
from solver.models.base import Model
from solver.models.custom import OptionalMatrix, TypedArc, square
from solver.models.junctions import end_names
from solver.system import System, reflecting

Arcs = Annotated[
    tuple[TypedArc, ...],
    PlainValidator(list_of(lambda table: TypedArc.read(table, ""), MAX_ARCS, what="arcs")),
]


class Network(Model):
    title = "Network from a file"
    blurb = "Your own arcs and junctions, from a scenario file."

    name: str = "network"
    arcs: Arcs = declare((TypedArc(),), "Arcs", "Length, speeds and sources of each.", "arcs")
    coupling: OptionalMatrix = declare(None, "Coupling", "2n × 2n; zero if left out.", "arcs")
    actuation: OptionalMatrix = declare(
        None, "Actuation", "2n × 2n; if left out, each end reflects its own outflow.", "arcs"
    )

    def build(self) -> System:
        n = len(self.arcs)
        text = sum(len(value) for arc in self.arcs for _, value in arc if isinstance(value, str))
        if text > MAX_NETWORK_TEXT:
            reason = f"has {text} characters of formulas in all; the limit is {MAX_NETWORK_TEXT}"
            raise ScenarioError("model.arcs", reason)
        coupling, actuation = np.zeros((2 * n, 2 * n)), reflecting(n)
        if self.coupling is not None:
            coupling = square(self.coupling, 2 * n, "model.coupling")
        if self.actuation is not None:
            actuation = square(self.actuation, 2 * n, "model.actuation")
        arcs = tuple(
            replace(self.arcs[k].arc(f"model.arcs[{k}]"), label=f"Arc {k + 1}", ends=ends)
            for k, ends in enumerate(end_names(coupling, actuation))
        )
        return System(arcs, coupling, actuation)

    def equations(self) -> list[str]:
        return [
            r"\partial_t R_i + \Lambda_i(x)\, \partial_x R_i = S_i(R_i; x)",
            rf"i = 1, \dots, {len(self.arcs)}",
            r"R_{\text{in}} = (B_0 + \kappa B_1)\, R_{\text{out}}",
        ]
