"""Nodes that are joined into groups, each node at a fixed multiple of its group's pressure."""

import numpy as np

from solver.arrays import Array, Indices


class Groups:
    """A disjoint-set forest whose edges carry a ratio."""

    def __init__(self, size: int) -> None:
        self._parent, self._ratio = list(range(size)), [1.0] * size

    def find(self, node: int) -> tuple[int, float]:
        """The root of the node's group, and the node's pressure over the root's."""
        path = []
        while self._parent[node] != node:
            path.append(node)
            node = self._parent[node]
        ratio = 1.0
        for member in reversed(path):
            ratio *= self._ratio[member]
            self._parent[member], self._ratio[member] = node, ratio
        return node, ratio

    def root(self, node: int) -> int:
        return self.find(node)[0]

    def join(self, start: int, end: int, ratio: float = 1.0) -> bool:
        """Put `end` at `ratio` times the pressure of `start`; False if it is at another already."""
        (first, low), (second, high) = self.find(start), self.find(end)
        if first == second:
            return abs(high / low - ratio) < 1e-9
        self._parent[second], self._ratio[second] = first, ratio * low / high
        return True

    def labels(self) -> tuple[Indices, Array]:
        """Each node's group, numbered from zero, and its ratio."""
        roots, ratios = zip(*map(self.find, range(len(self._parent))), strict=True)
        return np.unique(roots, return_inverse=True)[1], np.array(ratios)
