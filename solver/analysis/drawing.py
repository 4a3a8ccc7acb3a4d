"""Where to draw the junctions of a network."""

import numpy as np

from solver.system import System

ROUNDS = 300


def junction_positions(system: System) -> dict[str, tuple[float, float]]:
    """Points whose distances follow those along the arcs, with the long axis horizontal.

    Classical scaling gives a start, and stress majorization improves on it.
    """
    from scipy.sparse.csgraph import shortest_path  # slow to import

    names = list(dict.fromkeys(end for arc in system.arcs for end in arc.ends))
    count, longest = len(names), max(arc.length for arc in system.arcs)
    if count == 1:
        return {names[0]: (0.0, 0.0)}
    lengths = np.zeros((count, count))
    for arc in system.arcs:  # a very short arc still needs room to be seen and clicked
        lengths[names.index(arc.ends[0]), names.index(arc.ends[1])] = max(arc.length / longest, 0.3)
    distance = shortest_path(lengths, directed=False)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 0.5

    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    angles = 2 * np.pi * np.arange(count) / count  # a nudge, to part points that coincide
    points = axes[:, :-3:-1] * np.sqrt(np.abs(sizes[:-3:-1]))
    points += 0.05 * np.column_stack([np.cos(angles), np.sin(angles)])

    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    spread = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        pull = weight * distance / np.maximum(apart, 1e-9)
        points = spread @ (np.diag(pull.sum(axis=1)) - pull) @ points

    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    points[:, 0] *= -1 if points[0, 0] > 0 else 1
    return {name: (float(x), float(y)) for name, (x, y) in zip(names, points, strict=True)}
