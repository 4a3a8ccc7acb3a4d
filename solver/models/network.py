"""A network of typed arcs, which name their nodes or are joined by the user's own matrices."""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import PlainValidator

from solver.arrays import Array
from solver.errors import ScenarioError
from solver.formula.typed import Formula
from solver.keys import declare, optional, positive
from solver.limits import MAX_ARCS, MAX_NETWORK_TEXT, MAX_NODES
from solver.models.base import Model, Presets
from solver.models.custom import OptionalMatrix, TypedArc, square
from solver.models.nodes import (
    CONTROL_HELP,
    OptionalEnds,
    ends_of,
    or_none,
    tables_of,
    to_control_at,
)
from solver.models.typed_graph import TypedNode, graph_system
from solver.system import Arc, System, reflecting


class NetworkArc(TypedArc, OptionalEnds):
    area: Annotated[float | None, or_none(positive())] = None
    """Its weight in the balance of a junction; 1 if not given."""


class Network(Model):
    title = "Network from a file"
    blurb = "Your own arcs and nodes. Start from a preset, or from the template."
    presets: ClassVar[Presets] = {
        "Two media": {
            "arcs": [
                {"from": "Left", "to": "Interface"},
                {"from": "Interface", "to": "Right", "speed_plus": "2", "speed_minus": "-2"},
            ],
            "nodes": [{"name": "Left", "kind": "wall"}, {"name": "Right", "kind": "controlled"}],
        },
        "A fork": {
            "arcs": [
                {"from": "Inlet", "to": "Fork", "area": 2},
                {"from": "Fork", "to": "Wall", "length": 0.6, "source_minus": "-0.5*Rm"},
                {"from": "Fork", "to": "Outlet", "length": 0.8, "speed_plus": "1 + x/4"},
            ],
            "nodes": [
                {"name": "Inlet", "kind": "controlled"},
                {"name": "Fork", "kind": "junction"},
                {"name": "Wall", "kind": "wall"},
                {"name": "Outlet", "kind": "controlled"},
            ],
        },
    }

    name: str = "network"
    arcs: Annotated[tuple[NetworkArc, ...], tables_of(NetworkArc, MAX_ARCS, "arcs")] = declare(
        (NetworkArc(),), "Arcs", "Nodes, length, speeds and sources of each.", "arcs"
    )
    nodes: Annotated[
        tuple[TypedNode, ...] | None, or_none(tables_of(TypedNode, MAX_NODES, "nodes", 0))
    ] = declare(None, "Nodes", "The kind and the place of each.", "arcs")
    control_at: Annotated[str | tuple[str, ...] | None, PlainValidator(optional(to_control_at))] = (
        declare(None, "Control at", f"{CONTROL_HELP} Empty: as the nodes say.", "list")
    )
    coupling: OptionalMatrix = declare(None, "Coupling", "2n × 2n; zero if left out.", "arcs")
    actuation: OptionalMatrix = declare(
        None, "Actuation", "2n × 2n; if left out, each end reflects its own outflow.", "arcs"
    )

    @property
    def is_graph(self) -> bool:
        return any(any(ends_of(arc)) for arc in self.arcs)

    def build(self) -> System:
        text = sum(
            len(value) for arc in self.arcs for _, value in arc if isinstance(value, Formula)
        )
        if text > MAX_NETWORK_TEXT:
            reason = f"has {text} characters of formulas in all; the limit is {MAX_NETWORK_TEXT}"
            raise ScenarioError("model.arcs", reason)
        arcs = [arc.arc(f"model.arcs[{k}]") for k, arc in enumerate(self.arcs)]
        return self._from_graph(arcs) if self.is_graph else self._from_matrices(arcs)

    def _from_graph(self, arcs: list[Arc]) -> System:
        for key in ("coupling", "actuation"):
            if getattr(self, key) is not None:
                reason = "give either the matrices or the arcs' nodes, from which they follow"
                raise ScenarioError(f"model.{key}", reason)
        for k, ends in enumerate(map(ends_of, self.arcs)):
            if None in ends:
                field = f"model.arcs[{k}].{('from', 'to')[ends.index(None)]}"
                raise ScenarioError(field, "is missing; in a graph every arc names both its nodes")
            arcs[k] = replace(arcs[k], label=" – ".join(ends), ends=ends)
        areas = [arc.area or 1.0 for arc in self.arcs]
        return graph_system(
            tuple(arcs), areas, self.control_at, self.nodes or (), equal_cells=False
        )

    def _from_matrices(self, arcs: list[Arc]) -> System:
        areas = {f"arcs[{k}].area": arc.area for k, arc in enumerate(self.arcs)}
        for key, value in ({"nodes": self.nodes, "control_at": self.control_at} | areas).items():
            if value is not None:
                reason = "needs arcs that name their nodes, with the keys from and to"
                raise ScenarioError(f"model.{key}", reason)
        n = len(arcs)
        coupling = np.zeros((2 * n, 2 * n))
        actuation = reflecting(n)
        if self.coupling is not None:
            coupling = square(self.coupling, 2 * n, "model.coupling")
        if self.actuation is not None:
            actuation = square(self.actuation, 2 * n, "model.actuation")
        named = (
            replace(arcs[k], label=f"Arc {k + 1}", ends=ends)
            for k, ends in enumerate(_end_names(coupling, actuation))
        )
        return System(tuple(named), coupling, actuation)

    def equations(self) -> list[str]:
        junctions = [
            r"\text{junctions: } R_i^+ + R_i^- = R_j^+ + R_j^-",
            r"\sum_i \pm A_i\, (\lambda_i^+ R_i^+ + \lambda_i^- R_i^-) = 0",
        ]
        matrices = [r"R_{\text{in}} = (B_0 + \kappa B_1)\, R_{\text{out}}"]
        return [
            r"\partial_t R_i + \Lambda_i(x)\, \partial_x R_i = S_i(R_i; x)",
            rf"i = 1, \dots, {len(self.arcs)}",
            *(junctions if self.is_graph else matrices),
        ]


def _end_names(coupling: Array, actuation: Array) -> list[tuple[str, str]]:
    """A name for both ends of every arc, shared by the ends between which waves pass."""
    from scipy.sparse.csgraph import connected_components  # This is slow to import.

    n = len(coupling) // 2
    passes = (np.abs(coupling) + np.abs(actuation)) @ reflecting(n)
    _, labels = connected_components(passes != 0, directed=False)
    return [(str(labels[index] + 1), str(labels[n + index] + 1)) for index in range(n)]
