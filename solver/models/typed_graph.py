"""Typed arcs that name their end nodes, and the junctions that follow."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from solver.errors import ScenarioError, quoted
from solver.junctions import Junction, Node
from solver.keys import one_of, optional
from solver.models.nodes import (
    Name,
    Placed,
    controlled_nodes,
    scattering,
    unknown_node,
    waves_by_node,
)
from solver.system import Arc, System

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
    control_at: str | tuple[str, ...] | None,
    listed: Sequence[TypedNode] = (),
    **details: Any,
) -> System:
    """At a junction R⁺ + R⁻ is the same on all arcs, and area · (λ⁺R⁺ + λ⁻R⁻) is conserved.

    The `details` are further arguments of `System`.
    """
    waves = waves_by_node([arc.ends for arc in arcs])
    given = _by_name(listed, {name: leaving.size for name, (leaving, _) in waves.items()})
    kinds = {
        name: given[name].kind or (CONTROLLED if leaving.size == 1 else JUNCTION)
        for name, (leaving, _) in waves.items()
    }
    is_end = {name: leaving.size == 1 for name, (leaving, _) in waves.items()}
    usual = tuple(name for name, kind in kinds.items() if kind == CONTROLLED)
    controlled = controlled_nodes(usual if control_at is None else control_at, is_end)
    ends = [np.array([0, arc.length]) for arc in arcs]
    # Its axes are the family of the wave, the end, and the arc.
    flux = np.stack([np.abs(arc.speeds(x)) for arc, x in zip(arcs, ends, strict=True)], 2) * areas
    sent = flux[[0, 1], [0, 1]].ravel()
    received = flux[[1, 0], [0, 1]].ravel()
    steady = np.stack([arc.steady(x)[0] for arc, x in zip(arcs, ends, strict=True)], 1).ravel()

    junctions: list[Junction] = []
    nodes = []
    for name, (leaving, arriving) in waves.items():
        kind = kinds[name]
        chosen = controlled is None or name in controlled
        shares = (sent + received)[leaving] / (2 * sent[leaving].sum())
        mean = np.tile(shares, (leaving.size, 1))
        blocks = scattering(mean, kind == OPEN, chosen, valves=controlled is None)
        per_offtake = -1 / float(sent[leaving].sum())
        if kind == ABSORBING and not chosen:
            # Such an end is like a controlled one at the gain 0, which gives half of any offtake.
            blocks = 0 * mean, 0 * mean
            per_offtake /= 2
        node = Node(
            name,
            role=kind if kind in (WALL, OPEN, ABSORBING) else "",
            junction=len(junctions),
            controlled=chosen,
            place=given[name].place,
            steady=float(steady[leaving[0]]),
            offtake=tuple((wave, per_offtake) for wave in leaving.tolist() if kind != OPEN),
        )
        nodes.append(node)
        junctions.append(Junction(leaving, arriving, *blocks))
    return System(arcs, junctions=tuple(junctions), nodes=tuple(nodes), **details)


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
