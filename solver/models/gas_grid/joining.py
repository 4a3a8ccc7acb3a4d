"""The junctions of a gas network: nodes that links, compressors and very short pipes join."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Indices
from solver.junctions import Junction, Link, Node
from solver.models.gas_grid.elements import GasGraph
from solver.models.gas_grid.groups import Groups
from solver.models.gas_grid.steady_flow import BAR, Steady
from solver.models.nodes import scattering, waves_by_node


class Joined(NamedTuple):
    junctions: tuple[Junction, ...]
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    ratios: Array
    """`Node.ratio` at the end from which each wave leaves."""


def join(
    graph: GasGraph, steady: Steady, kept: Indices, controlled: Collection[str] | None
) -> Joined:
    """`kept` are the pipes that carry waves. Without `controlled`, every pipe end has a valve."""
    index = {node.name: k for k, node in enumerate(graph.nodes)}
    short = np.setdiff1d(np.arange(len(graph.pipes)), kept)
    links = (
        *(Link(link.kind, link.ends) for link in graph.links),
        *(Link("compressor", compressor.ends) for compressor in graph.compressors),
        *(Link("pipe", graph.pipes[k].ends) for k in short),
    )
    groups = Groups(len(index))
    for link in links:
        groups.join(*map(index.__getitem__, link.ends))
    group = groups.labels()[0]
    # Behind a compressor the deviation is larger by the steady ratio.
    compressed = np.isin(group, [group[index[each.ends[0]]] for each in graph.compressors])
    ratio = np.where(compressed, steady.pressure / steady.pressure.max(), 1.0)

    at_end = np.concatenate([steady.pipes.start[kept], steady.pipes.end[kept]])
    areas = np.tile([graph.pipes[k].area for k in kept], 2)
    waves = waves_by_node(group[at_end].reshape(2, -1).T.tolist())
    members = defaultdict(list)
    for k, label in enumerate(group.tolist()):
        members[label].append(k)

    junctions, nodes = list[Junction](), dict[int, Node]()
    for label, (leaving, arriving) in waves.items():
        held = any(k in steady.held for k in members[label])
        chosen = controlled is None or any(
            graph.nodes[k].name in controlled for k in members[label]
        )
        area, ratios = areas[leaving], ratio[at_end[leaving]]
        spread = ratios / (area @ ratios)
        blocks = scattering(np.outer(spread, area), held, chosen, valves=controlled is None)
        per_offtake = (-2 * graph.sound_speed / BAR * spread).tolist()
        offtake = () if held else tuple(zip(leaving.tolist(), per_offtake, strict=True))
        for k in members[label]:
            node, values = graph.nodes[k], (float(steady.pressure[k]), float(ratio[k]))
            nodes[k] = Node(
                node.name, node.role, len(junctions), chosen, node.place, *values, offtake
            )
        junctions.append(Junction(leaving, arriving, *blocks))
    return Joined(tuple(junctions), tuple(nodes[k] for k in sorted(nodes)), links, ratio[at_end])
