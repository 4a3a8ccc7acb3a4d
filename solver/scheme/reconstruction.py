"""CWENOZ3: from cell averages to the values at each cell's three nodes.

In a cell, with ξ in [−½, ½], the polynomial is ū + bξ + c(ξ² − 1/12), with the smoothness
indicator I = b² + 13c²/3. Differences are measured in units of max |R|, so that the result does
not depend on the size of the solution.
"""

from solver.formula.tree import Array
from solver.scheme.compiled import compiled, inlined

LINE_WEIGHT = 1 / 8
BOUNDARY_LINE_WEIGHT = 1 / 4
LARGEST_CONSTANT_WEIGHT = 0.01


@inlined
def smoothness(b: float, c: float) -> float:
    return b * b + (13 / 3) * c * c


@inlined
def global_smoothness(before: float, after: float) -> float:
    """τ = |I_L + I_R − 2 I_opt|, which comes to this in the two one-sided differences."""
    return (5 / 3) * (after - before) ** 2


@inlined
def blend(
    linear: tuple[float, float, float], rough: tuple[float, float, float], tau: float
) -> tuple[float, float, float]:
    """Weights in proportion to d (1 + (τ / rough)²), on a common denominator: one division."""
    p, q, r, tau2 = rough[0] ** 2, rough[1] ** 2, rough[2] ** 2, tau * tau
    first = linear[0] * (p + tau2) * (q * r)
    second = linear[1] * (q + tau2) * (p * r)
    third = linear[2] * (r + tau2) * (p * q)
    share = 1 / (first + second + third)
    return first * share, second * share, third * share


@inlined
def interior_polynomial(before: float, after: float, epsilon: float) -> tuple[float, float]:
    """(b, c), from the differences to the cell on the left and to the one on the right."""
    b, c = 0.5 * (before + after), 0.5 * (after - before)
    central = 1 - 2 * LINE_WEIGHT
    w0, left, right = blend(
        (central, LINE_WEIGHT, LINE_WEIGHT),
        (smoothness(b, c) + epsilon, before * before + epsilon, after * after + epsilon),
        global_smoothness(before, after),
    )
    return w0 * b + left * before + right * after, w0 * c * (1 / central)


@inlined
def boundary_polynomial(near: float, far: float, width: float) -> tuple[float, float]:
    """(b, c) in an end cell, with ξ pointing inwards, from the next two differences inwards.

    There is no ghost cell. The candidates are the parabola, the line through the neighbour, and a
    constant, which takes over when a jump lies between the two.
    """
    c = 0.5 * (far - near)
    b, epsilon = near - c, width * width
    constant = min(width, LARGEST_CONSTANT_WEIGHT)
    central = 1 - BOUNDARY_LINE_WEIGHT - constant
    w0, line, _ = blend(
        (central, BOUNDARY_LINE_WEIGHT, constant),
        (smoothness(b, c) + epsilon, near * near + epsilon, epsilon),
        global_smoothness(near, far),
    )
    w0 *= 1 / central
    return w0 * (b - BOUNDARY_LINE_WEIGHT * near) + line * near, w0 * c


@inlined
def node_values(mean: float, b: float, c: float, peak: float) -> tuple[float, float, float]:
    edges = mean + c * (peak / 6)
    return edges - b * (peak / 2), mean - c * (peak / 12), edges + b * (peak / 2)


@compiled
def reconstruct(padded: Array, nodes: Array, peak: float) -> None:
    """Fill the 3n `nodes` of one wave on one arc from its n averages, padded by one at each end."""
    n = padded.size - 2
    left, middle, right = nodes[:n], nodes[n : 2 * n], nodes[2 * n :]
    behind, mean, ahead = padded[:n], padded[1 : n + 1], padded[2:]
    unit, width = 1 / peak, 1 / n
    for i in range(n):
        before, after = (mean[i] - behind[i]) * unit, (ahead[i] - mean[i]) * unit
        b, c = interior_polynomial(before, after, width * width)
        left[i], middle[i], right[i] = node_values(mean[i], b, c, peak)

    near, far = (mean[1] - mean[0]) * unit, (mean[2] - mean[1]) * unit
    b, c = boundary_polynomial(near, far, width)
    left[0], middle[0], right[0] = node_values(mean[0], b, c, peak)

    near, far = (mean[n - 2] - mean[n - 1]) * unit, (mean[n - 3] - mean[n - 2]) * unit
    b, c = boundary_polynomial(near, far, width)
    right[n - 1], middle[n - 1], left[n - 1] = node_values(mean[n - 1], b, c, peak)
