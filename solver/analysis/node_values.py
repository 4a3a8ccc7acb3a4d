"""The model's first variable at the nodes of a network, over time."""

from functools import lru_cache

import numpy as np

from solver.analysis.drawing import nodes_of
from solver.arrays import Array, Indices
from solver.engine.result import Result

EXTRAPOLATION = {1: [1.0], 2: [3 / 2, -1 / 2], 3: [11 / 6, -7 / 6, 2 / 6]}
"""From so many cell averages to the edge of the first."""


def deviations_at_nodes(run: Result, instants: Indices | slice = slice(None)) -> dict[str, Array]:
    """By name: the mean over the ends of the arcs that meet there, at these of the field's times.

    An end that has fewer than three cells behind it is known less well, and counts for less.
    """
    field, arcs = run.field, run.scenario.system.arcs
    nodes = {node.name: node for node in nodes_of(run.scenario.system)}
    sums, weights = np.zeros((len(nodes), field.t[instants].size)), np.zeros(len(nodes))
    for k, (arc, cells) in enumerate(zip(arcs, field.cells.tolist(), strict=True)):
        stencil, weight = _stencil(cells, field.x.shape[1]), min(cells, 3) ** 2
        rows = arc.basis(np.array([0, arc.length]))[0].T
        for name, row, direction in zip(arc.ends, rows, (1, -1), strict=True):
            plus, minus = (
                waves[:, k, ::direction][instants, : stencil.size] @ stencil
                for waves in (field.plus, field.minus)
            )
            node = nodes[name]
            sums[node.junction] += weight * (row[0] * plus + row[1] * minus) / node.ratio
            weights[node.junction] += weight
    return {
        name: node.ratio * sums[node.junction] / weights[node.junction]
        for name, node in nodes.items()
    }


@lru_cache(maxsize=256)
def _stencil(cells: int, repeated_on: int) -> Array:
    """To an arc's end from the first cells of the field, on which its own cells are repeated."""
    own = min(cells, 3)
    edges = np.arange(own * repeated_on // cells + 1) * cells / repeated_on
    overlaps = np.diff(np.clip(edges[:, None] - np.arange(own), 0, 1), axis=0)
    return np.asarray(EXTRAPOLATION[own] @ np.linalg.pinv(overlaps * repeated_on / cells))
