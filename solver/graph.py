"""A network given as a graph: named nodes, and a boundary that is a list of small blocks."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Array, Indices
from solver.system import Arc, System


class Junction(NamedTuple):
    """One block of B(κ): inflow[leaving] = (coupling + κ · actuation) outflow[arriving].

    A stack of blocks of one shape has one more axis in front of each array.
    """

    leaving: Indices
    arriving: Indices
    coupling: Array
    actuation: Array


class Node(NamedTuple):
    name: str
    role: str
    """Such as "supply" or "wall"; empty for a plain junction."""
    junction: int
    """Its index in `GraphSystem.junctions`. Nodes that are joined without an arc share it."""
    controlled: bool
    place: tuple[float, float] | None = None
    steady: float = 0.0
    """The steady value of the first variable."""
    ratio: float = 1.0
    """Its deviation of the first variable, over the one that its junction has in common."""
    offtake: tuple[tuple[int, float], ...] = ()
    """The waves that leave it, and what one unit of offtake adds to each; none if it is held."""


class Link(NamedTuple):
    """A connection that carries no waves."""

    kind: str
    ends: tuple[str, str]


class Template(NamedTuple):
    """The source and Ḡ that all arcs share, in named coefficients.

    One program then serves the whole network. The source must be differentiable at R = 0, and
    the coefficients smooth and monotone along each arc.
    """

    arc: Arc
    coefficients: Callable[[Indices, Array], Mapping[str, Array]]
    """Their values at the points x of the arcs with these indices."""


@dataclass(frozen=True, eq=False, repr=False)
class GraphSystem(System):
    """Its arcs get cells in proportion to their crossing times.

    The matrices grow with the square of the number of arcs, so they are made only if asked for.
    """

    coupling: Array = field(init=False)
    actuation: Array = field(init=False)
    junctions: tuple[Junction, ...] = ()
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    template: Template | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in ("coupling", "actuation"):
            raise AttributeError(name)
        matrix = vars(self)[name] = np.zeros((2 * len(self.arcs),) * 2)
        for junction in self.junctions:
            matrix[np.ix_(junction.leaving, junction.arriving)] = getattr(junction, name)
        return matrix

    def __repr__(self) -> str:
        return f"GraphSystem({len(self.arcs)} arcs, {len(self.nodes)} nodes)"

    @cached_property
    def has_default_boundary(self) -> bool:
        return all(
            junction.leaving.size == 1 and not junction.coupling and junction.actuation == 1
            for junction in self.junctions
        )


def template_of(system: System) -> Template | None:
    return system.template if isinstance(system, GraphSystem) else None


def cell_counts(system: System, cells: int) -> Indices:
    """Of each arc. In a graph the slowest has `cells`, and no other has a shorter cell time
    unless it is crossed in less than one."""
    if not isinstance(system, GraphSystem):
        return np.full(len(system.arcs), cells)
    times = system.crossing_times.reshape(2, -1).min(axis=0)
    return np.asarray(np.maximum(cells * times / times.max() + 1e-6, 1), np.intp)


def boundary_entries(system: System) -> tuple[Indices, Indices, Array, Array]:
    """Row, column, coupling and actuation of the entries that are not zero, row by row."""
    waves = np.arange(2 * len(system.arcs))[None]
    if isinstance(system, GraphSystem):
        stacks = stacked_junctions(system)
    else:
        stacks = (Junction(waves, waves, system.coupling[None], system.actuation[None]),)
    parts = []
    for leaving, arriving, coupling, actuation in stacks:
        block, i, j = used = np.nonzero((coupling != 0) | (actuation != 0))
        parts.append((leaving[block, i], arriving[block, j], coupling[used], actuation[used]))
    rows, columns, fixed, moved = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((columns, rows))
    return rows[order], columns[order], fixed[order].astype(float), moved[order].astype(float)


@lru_cache(maxsize=32)
def junctions_of(system: System) -> tuple[Junction, ...]:
    """The independent blocks of the boundary; a wave on which none acts is in none."""
    if isinstance(system, GraphSystem):
        return system.junctions
    if len(system.arcs) == 1:
        return (Junction(np.arange(2), np.arange(2), system.coupling, system.actuation),)
    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    size = len(system.coupling)
    rows, columns = np.nonzero((system.coupling != 0) | (system.actuation != 0))
    passes = coo_array((np.ones(rows.size), (rows, size + columns)), shape=(2 * size, 2 * size))
    labels = connected_components(passes, directed=False)[1].reshape(2, size)
    found = []
    for label in np.unique(labels[0, rows]):
        leaving, arriving = (np.flatnonzero(side == label) for side in labels)
        block = np.ix_(leaving, arriving)
        found.append(Junction(leaving, arriving, system.coupling[block], system.actuation[block]))
    return tuple(found)


@lru_cache(maxsize=32)
def stacked_junctions(system: System) -> tuple[Junction, ...]:
    """The blocks of each shape as one stack, on which NumPy works at once."""
    by_shape = defaultdict(list)
    for junction in junctions_of(system):
        by_shape[junction.coupling.shape].append(junction)
    return tuple(Junction(*map(np.array, zip(*same, strict=True))) for same in by_shape.values())
