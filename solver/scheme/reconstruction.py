"""CWENOZ3: from cell averages to the values at each cell's three nodes.

In a cell, with ξ in [−½, ½], the polynomial is ū + bξ + c(ξ² − 1/12), with the smoothness
indicator I = b² + 13c²/3. Differences are measured in units of max |R|, so that the result does
not depend on the size of the solution.

The paper describes it in Sections 3.1 and 3.2, and takes the end cells from Semplice, Travaglia and
Puppo's CWENO reconstruction without ghost cells.
"""

from solver.arrays import Array
from solver.scheme.compiled import compiled, inlined

LINE_WEIGHT = 1 / 4
LARGEST_CONSTANT_WEIGHT = 0.01
"""The linear weights in an end cell."""

Triple = tuple[float, float, float]


@inlined
def indicators(first: float, second: float, epsilon: float) -> tuple[float, float, float, float]:
    """I + ε of the parabola through three cells and of the two lines, then τ.

    In the two differences, τ = |I_L + I_R − 2 I_opt| is 5/3 (second − first)².
    """
    left = first * first + epsilon
    right = second * second + epsilon
    tau = (5 / 3) * (second - first) ** 2
    return 0.5 * (left + right + tau), left, right, tau


@inlined
def blend(rough: Triple, tau: float) -> Triple:
    """1 + (τ / rough)² for three candidates, times a common denominator to save the divisions."""
    p, q, r, tau2 = rough[0] ** 2, rough[1] ** 2, rough[2] ** 2, tau * tau
    return (p + tau2) * (q * r), (q + tau2) * (p * r), (r + tau2) * (p * q)


@inlined
def interior_nodes(mean: float, before: float, after: float, unit: float, epsilon: float) -> Triple:
    """From the differences to the cell on the left and to the one on the right.

    The linear weights are 6 : 1 : 1, so P₀ has the parabola's slope and 4/3 of its curvature.
    """
    parabola, left, right, tau = indicators(before * unit, after * unit, epsilon)
    central, to_left, to_right = blend((parabola, left, right), tau)
    central *= 3
    to_left, to_right = to_left + central, to_right + central
    half = 0.5 / (to_left + to_right)
    half_b = (to_left * before + to_right * after) * half
    c = central * (after - before) * half  # 3/8 of it
    edges = mean + c * (4 / 9)
    return edges - half_b, mean - c * (2 / 9), edges + half_b


@inlined
def boundary_nodes(mean: float, near: float, far: float, unit: float, width: float) -> Triple:
    """In an end cell, from the outside in, given the next two differences inwards.

    There is no ghost cell. The candidates are the parabola, the line through the neighbour, and a
    constant, which takes over when a jump lies between the two.
    """
    c, epsilon = 0.5 * (far - near), width * width
    b = near - c
    _, line, _, tau = indicators(near * unit, far * unit, epsilon)
    parabola = (b * unit) ** 2 + (13 / 3) * (c * unit) ** 2 + epsilon
    central, to_line, to_constant = blend((parabola, line, epsilon), tau)
    constant = min(width, LARGEST_CONSTANT_WEIGHT)
    total = (1 - LINE_WEIGHT - constant) * central + LINE_WEIGHT * to_line + constant * to_constant
    central, to_line = central / total, to_line / total
    b, c = central * b + LINE_WEIGHT * (to_line - central) * near, central * c
    return mean - b / 2 + c / 6, mean - c / 12, mean + b / 2 + c / 6


@inlined
def reconstruct_short(padded: Array, nodes: Array) -> None:
    """An arc of one cell holds a constant, and one of two cells the line through both."""
    n = padded.size - 2
    rise = 0.5 * (padded[n] - padded[1])
    for i in range(n):
        mean = padded[1 + i]
        nodes[i], nodes[n + i], nodes[2 * n + i] = mean - rise, mean, mean + rise


@inlined
def _end_cells(mean: Array, unit: float, width: float) -> tuple[Triple, Triple]:
    """Called before the loop over the cells, so that the processor overlaps the two."""
    n = mean.size
    first = boundary_nodes(mean[0], mean[1] - mean[0], mean[2] - mean[1], unit, width)
    near, far = mean[n - 2] - mean[n - 1], mean[n - 3] - mean[n - 2]
    return first, boundary_nodes(mean[n - 1], near, far, unit, width)


@compiled
def reconstruct(padded: Array, nodes: Array, peak: float) -> None:
    """Fill the 3n `nodes` of one wave on one arc from its n averages, padded by one at each end."""
    n = padded.size - 2
    left, middle, right = nodes[:n], nodes[n : 2 * n], nodes[2 * n :]
    behind, mean, ahead = padded[:n], padded[1 : n + 1], padded[2:]
    unit, width = 1 / peak, 1 / n
    first, last = _end_cells(mean, unit, width)
    for i in range(n):
        before, after = mean[i] - behind[i], ahead[i] - mean[i]
        left[i], middle[i], right[i] = interior_nodes(mean[i], before, after, unit, width * width)
    left[0], middle[0], right[0] = first
    right[n - 1], middle[n - 1], left[n - 1] = last


@compiled
def reconstruct_downwind(padded: Array, nodes: Array, peak: float, rightward: bool) -> None:
    """As `reconstruct`, but only at the edge by which the wave leaves each cell."""
    n = padded.size - 2
    edge, side = (nodes[2 * n :], 2) if rightward else (nodes[:n], 0)
    behind, mean, ahead = padded[:n], padded[1 : n + 1], padded[2:]
    unit, width = 1 / peak, 1 / n
    first, last = _end_cells(mean, unit, width)
    for i in range(n):
        before, after = mean[i] - behind[i], ahead[i] - mean[i]
        left, _, right = interior_nodes(mean[i], before, after, unit, width * width)
        edge[i] = right if rightward else left
    edge[0], edge[n - 1] = first[side], last[2 - side]
