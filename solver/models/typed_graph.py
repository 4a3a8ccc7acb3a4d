"""Typed arcs that name their end nodes, and the junctions that follow."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from solver.errors import ScenarioError, quoted
from solver.graph import GraphSystem, Junction, Node
from solver.keys import one_of, optional
from solver.models.nodes import (
    Name,
    Placed,
    controlled_nodes,
    scattering,
    unknown_node,
    waves_by_node,
)
from solver.system import Arc

JUNCTION, WALL, OPEN, ABSORBING, CONTROLLED = KINDS = (
    "junction",
    "wall",
    "open",
    "absorbing",
    "controlled",
)


def _kind(value: object) -> str:
    is_open = isinstance(value, str) and value.lower().replace("-", " ").split() == [OPEN, "end"]
    return OPEN if is_open else str(one_of(*KINDS)(value))


class TypedNode(Placed):
    name: Name
    kind: Annotated[str | None, PlainValidator(optional(_kind))] = None
    """If not given, the end of a single arc is controlled, and any other node a junction."""


def graph_system(
    arcs: tuple[Arc, ...],
    areas: Sequence[float],
    listed: Sequence[TypedNode],
    control_at: str | tuple[str, ...] | None,
) -> GraphSystem:
    """At a junction R⁺ + R⁻ is the same on all arcs, and area · (λ⁺R⁺ + λ⁻R⁻) is conserved."""
    waves = waves_by_node([arc.ends for arc in arcs])
    given = _by_name(listed, {name: leaving.size for name, (leaving, _) in waves.items()})
    kinds = {
        name: given[name].kind or (CONTROLLED if leaving.size == 1 else JUNCTION)
        for name, (leaving, _) in waves.items()
    }
    is_end = {name: leaving.size == 1 for name, (leaving, _) in waves.items()}
    usual = tuple(name for name, kind in kinds.items() if kind == CONTROLLED)
    controlled = controlled_nodes(usual if control_at is None else control_at, is_end)
    # By wave, end and arc.
    flux = np.stack([np.abs(arc.speeds(np.array([0, arc.length]))) for arc in arcs], 2) * areas
    sent, received = flux[[0, 1], [0, 1]].ravel(), flux[[1, 0], [0, 1]].ravel()

    junctions, nodes = list[Junction](), []
    for name, (leaving, arriving) in waves.items():
        kind, chosen = kinds[name], controlled is None or name in controlled
        shares = (sent + received)[leaving] / (2 * sent[leaving].sum())
        mean = np.tile(shares, (leaving.size, 1))
        blocks = scattering(mean, kind == OPEN, chosen, valves=controlled is None)
        if kind == ABSORBING and not chosen:
            blocks = 0 * mean, 0 * mean
        offtake = tuple((wave, -1 / float(sent[leaving].sum())) for wave in leaving.tolist())
        role = kind if kind in (WALL, OPEN, ABSORBING) else ""
        node = Node(name, role, len(junctions), chosen, given[name].place)
        nodes.append(node if kind == OPEN else node._replace(offtake=offtake))
        junctions.append(Junction(leaving, arriving, *blocks))
    return GraphSystem(arcs, junctions=tuple(junctions), nodes=tuple(nodes))


def _by_name(listed: Sequence[TypedNode], degrees: dict[str, int]) -> dict[str, TypedNode]:
    found = {}
    for index, node in enumerate(listed):
        field = f"model.nodes[{index}]"
        if node.name not in degrees:
            reason = f"no arc ends at it: {unknown_node(node.name, degrees)}"
            raise ScenarioError(f"{field}.name", reason)
        if node.name in found:
            raise ScenarioError(f"{field}.name", f"{quoted(node.name)} is given twice")
        if node.kind == WALL and degrees[node.name] > 1:
            reason = f"a wall ends one arc, but {degrees[node.name]} meet at {quoted(node.name)}"
            raise ScenarioError(f"{field}.kind", f"{reason}; make it a junction")
        found[node.name] = node
    return {name: found.get(name) or TypedNode(name=name) for name in degrees}
