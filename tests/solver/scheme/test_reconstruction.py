import numpy as np
import pytest

from solver.scheme.reconstruction import reconstruct, reconstruct_downwind
from tests.solver.shorthand import orders

XI = np.array([-0.5, 0, 0.5])


def nodes_of(averages):
    nodes = np.empty(3 * averages.size)
    reconstruct(np.pad(averages, 1), nodes, np.abs(averages).max())
    return nodes.reshape(3, -1)


@pytest.mark.parametrize("cells", [3, 4, 17])
@pytest.mark.parametrize(("rightward", "edge"), [(True, 2), (False, 0)])
def test_the_downwind_edge_alone_is_that_of_the_whole_reconstruction(cells, rightward, edge):
    averages, nodes = np.random.default_rng(cells).normal(size=cells), np.zeros(3 * cells)
    reconstruct_downwind(np.pad(averages, 1), nodes, np.abs(averages).max(), rightward)
    assert np.array_equal(nodes.reshape(3, -1)[edge], nodes_of(averages)[edge])


def by_the_definition(u, i):
    """CWENOZ3 in cell i as it is stated, with none of the kernel's algebra."""
    if i == u.size - 1:
        return by_the_definition(u[::-1], 0)[::-1]
    j = max(i, 1)
    c = (u[j - 1] - 2 * u[j] + u[j + 1]) / 2
    left, centred, right = np.array(
        [[u[j] - u[j - 1], 0], [(u[j + 1] - u[j - 1]) / 2, c], [u[j + 1] - u[j], 0]]
    )

    def indicator(p):
        return p[0] ** 2 + 13 / 3 * p[1] ** 2

    tau = abs(indicator(left) + indicator(right) - 2 * indicator(centred))
    if i == 0:
        optimal, low, d = (
            np.array([u[1] - u[0] - c, c]),
            [left, 0 * left],
            [0.25, min(1 / u.size, 0.01)],
        )
    else:
        optimal, low, d = centred, [left, right], [0.125, 0.125]
    first = (optimal - d[0] * low[0] - d[1] * low[1]) / (1 - sum(d))
    rough = np.array([indicator(p) for p in (optimal, *low)]) + (np.abs(u).max() / u.size) ** 2
    weights = np.array([1 - sum(d), *d]) * (1 + (tau / rough) ** 2)
    slope, curvature = weights @ [first, *low] / weights.sum()
    return u[i] + slope * XI + curvature * (XI**2 - 1 / 12)


@pytest.mark.parametrize(("cells", "noise"), [(4, 1), (20, 0.02), (200, 1e-3), (200, 3)])
def test_the_kernel_computes_the_definition(cells, noise):
    u = 7 * np.sin(np.linspace(0, 4, cells)) + 7 * noise * np.random.default_rng(0).normal(
        size=cells
    )
    expected = np.transpose([by_the_definition(u, i) for i in range(cells)])
    assert nodes_of(u) == pytest.approx(expected, abs=1e-12)


def test_third_order_in_every_cell_and_through_extrema():
    errors = []
    for cells in (200, 400, 800):
        edges = np.linspace(0, 1, cells + 1)
        exact = np.cos(4 * (edges[:-1] + (XI[:, None] + 0.5) / cells) + 1)
        errors.append(np.abs(nodes_of(np.diff(np.sin(4 * edges + 1)) * cells / 4) - exact).max())
    assert orders(errors).min() > 2.9


@pytest.mark.parametrize("jump", [1, 2, 16, 30, 31])
def test_a_jump_is_not_crossed_even_beside_the_boundary(jump):
    u = 1.0 * (np.arange(32) >= jump)
    assert np.abs(nodes_of(u) - u).max() < 2e-3
