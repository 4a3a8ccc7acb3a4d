"""Cells and their three Gauss-Lobatto nodes.

A row of node values lists the arcs in turn, and for each arc all left nodes, all midpoints, then
all right nodes. A row of cell averages has unused cells at both ends, so that the same
vectorized loop can run over every cell.
"""

from typing import NamedTuple

import numpy as np

from solver.formula.tree import Array
from solver.scheme.machine import aligned_zeros
from solver.system import System

LOBATTO_POINTS = np.array([0, 0.5, 1])
LOBATTO_WEIGHTS = np.array([1, 4, 1]) / 6


class Mesh(NamedTuple):
    arcs: int
    cells: int
    """On each arc."""
    uniform: bool
    """Whether the speeds are constant along each arc."""
    speed_over_dx: Array
    """(2, nodes): |λ±| / Δx, in cells per unit of time."""
    quadrature: Array
    """(nodes,): the weight of each node in an integral over x."""
    x: Array
    """(arcs, nodes of one arc)."""
    travel: Array
    """(2, nodes): τ±."""
    slowness: Array
    """(2, nodes): 1 / |λ±|."""


def node_positions(system: System, cells: int) -> Array:
    """(arcs, 3 · cells)."""
    fractions = (np.arange(cells) + LOBATTO_POINTS[:, None]).ravel() / cells
    return np.outer([arc.length for arc in system.arcs], fractions)


def cell_centres(system: System, cells: int) -> Array:
    return np.outer([arc.length for arc in system.arcs], (np.arange(cells) + 0.5) / cells)


def padded_states(count: int, cells: int) -> Array:
    """(count, 2, cells and padding); the first real cell of each row starts a cache line."""
    width = (cells + 2 + 7) // 8 * 8
    return aligned_zeros(7 + count * 2 * width)[7:].reshape(count, 2, width)


def build_mesh(system: System, x: Array) -> Mesh:
    cells = x.shape[1] // 3
    widths = [arc.length / cells for arc in system.arcs]
    speeds = [np.abs(arc.speeds(nodes)) for arc, nodes in zip(system.arcs, x, strict=True)]
    return Mesh(
        arcs=len(system.arcs),
        cells=cells,
        uniform=all(arc.is_uniform for arc in system.arcs),
        speed_over_dx=np.hstack(
            [speed / width for speed, width in zip(speeds, widths, strict=True)]
        ),
        quadrature=np.outer(widths, LOBATTO_WEIGHTS.repeat(cells)).ravel(),
        x=x,
        travel=np.hstack([arc.travel_times(at) for arc, at in zip(system.arcs, x, strict=True)]),
        slowness=1 / np.hstack(speeds),
    )
