"""From the ends that meet to the boundary matrices, and back."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from solver.arrays import Array
from solver.system import Arc, reflecting


def lossless_junctions(arcs: Sequence[Arc], admittances: Sequence[float]) -> tuple[Array, Array]:
    """Coupling and actuation: R⁺ + R⁻ is equal, and flow conserved, where ends share a name.

    The common value is then twice the admittance-weighted mean of the arriving waves. An end that
    meets no other is actuated.
    """
    n = len(arcs)
    meeting = defaultdict(list)
    for side in (0, 1):
        for index, arc in enumerate(arcs):
            meeting[arc.ends[side]].append(side * n + index)  # the wave that leaves this end
    coupling, actuation = np.zeros((2, 2 * n, 2 * n))
    for leaving in map(np.array, meeting.values()):
        block = np.ix_(leaving, (leaving + n) % (2 * n))
        if leaving.size == 1:
            actuation[block] = 1
        else:
            shares = np.take(admittances, leaving % n)
            coupling[block] = 2 * shares / shares.sum() - np.eye(leaving.size)
    return coupling, actuation


def end_names(coupling: Array, actuation: Array) -> list[tuple[str, str]]:
    """A name for both ends of every arc, shared by the ends between which waves pass."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    n = len(coupling) // 2
    passes = (np.abs(coupling) + np.abs(actuation)) @ reflecting(n)
    _, labels = connected_components(passes != 0, directed=False)
    return [(str(labels[index] + 1), str(labels[n + index] + 1)) for index in range(n)]
