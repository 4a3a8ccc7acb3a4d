"""Upwind fluxes, the Gauss-Lobatto source, and the three stages of SSP-RK3."""

from typing import NamedTuple

from solver.formula.tree import Array
from solver.scheme.boundary import Boundary, read_outflow, set_inflow
from solver.scheme.compiled import compiled, inlined
from solver.scheme.machine import Machine, run_program
from solver.scheme.mesh import Mesh
from solver.scheme.programs import SOURCE_PLUS, SOURCE_PROGRAM
from solver.scheme.reconstruction import reconstruct

STAGE_SHARES = (1.0, 1 / 4, 2 / 3)
"""Stage k is (1 − share) · start + share · (an Euler step from stage k − 1)."""

NEGLIGIBLE = 1e-40
"""Averages this far below the peak become zero. Subnormal numbers are slow on many processors."""


class Scheme(NamedTuple):
    mesh: Mesh
    machine: Machine
    boundary: Boundary


@inlined
def lobatto_mean(values: Array, n: int, i: int) -> float:
    return (values[:n][i] + 4 * values[n : 2 * n][i] + values[2 * n :][i]) * (1 / 6)


@inlined
def varying_transport(
    pace: tuple[float, float, float], value: tuple[float, float, float], upwind: float
) -> float:
    """The cell mean of −∂x(λR) + λ′R, with each triple ordered in the direction of travel.

    λ′ is that of the parabola through the three speeds, so a constant R stays constant exactly,
    even where λ jumps.
    """
    entry, middle, leaving = pace
    stretching = (
        (4 * middle - 3 * entry - leaving) * value[0]
        + 4 * (leaving - entry) * value[1]
        + (entry - 4 * middle + 3 * leaving) * value[2]
    )
    return entry * upwind - leaving * value[2] + stretching * (1 / 6)


@compiled
def uniform_rates(
    rates: Array, nodes: Array, source: Array, pace: float, inflow: float, rightward: bool
) -> None:
    """d/dt of the averages of one wave with a constant speed."""
    n = rates.size
    leaving = nodes[2 * n :] if rightward else nodes[:n]
    upwind = nodes[2 * n - 1 : 3 * n - 1] if rightward else nodes[1 : n + 1]
    for i in range(n):
        rates[i] = pace * (upwind[i] - leaving[i]) + lobatto_mean(source, n, i)
    first = 0 if rightward else n - 1
    rates[first] = pace * (inflow - leaving[first]) + lobatto_mean(source, n, first)


@compiled
def varying_rates(
    rates: Array, nodes: Array, source: Array, pace: Array, inflow: float, rightward: bool
) -> None:
    """d/dt of the averages of one wave whose speed depends on x."""
    n = rates.size
    enter, leave = (0, 2 * n) if rightward else (2 * n, 0)
    r0, r1, r2 = nodes[enter : enter + n], nodes[n : 2 * n], nodes[leave : leave + n]
    p0, p1, p2 = pace[enter : enter + n], pace[n : 2 * n], pace[leave : leave + n]
    upwind = nodes[2 * n - 1 : 3 * n - 1] if rightward else nodes[1 : n + 1]
    for i in range(n):
        transport = varying_transport((p0[i], p1[i], p2[i]), (r0[i], r1[i], r2[i]), upwind[i])
        rates[i] = transport + lobatto_mean(source, n, i)
    i = 0 if rightward else n - 1
    transport = varying_transport((p0[i], p1[i], p2[i]), (r0[i], r1[i], r2[i]), inflow)
    rates[i] = transport + lobatto_mean(source, n, i)


@compiled
def combine(out: Array, start: Array, latest: Array, dt: float, share: float, floor: float) -> None:
    """Turn the rates in `out` into the next stage."""
    for i in range(out.size):
        value = start[i] + share * (latest[i] - start[i] + dt * out[i])
        out[i] = 0.0 if abs(value) < floor else value


@compiled
def sample(scheme: Scheme, averages: Array, peak: float) -> None:
    """Fill the fields with R and S at every node, and note what leaves the arcs."""
    n, fields = scheme.mesh.cells, scheme.machine.fields
    for wave in range(2):
        for arc in range(scheme.mesh.arcs):
            padded = averages[wave, arc * n : (arc + 1) * n + 2]
            reconstruct(padded, fields[wave, 3 * n * arc : 3 * n * (arc + 1)], peak)
    run_program(scheme.machine, SOURCE_PROGRAM)
    read_outflow(scheme.boundary, scheme.mesh, fields)


@compiled
def fill_rates(scheme: Scheme, rates: Array, kappa: float) -> None:
    """d/dt of all averages, from the fields that `sample` left."""
    mesh, n, fields = scheme.mesh, scheme.mesh.cells, scheme.machine.fields
    set_inflow(scheme.boundary, kappa)
    for wave in range(2):
        for arc in range(mesh.arcs):
            start, stop = 3 * n * arc, 3 * n * (arc + 1)
            out = rates[wave, 1 + arc * n : 1 + (arc + 1) * n]
            nodes, source = fields[wave, start:stop], fields[SOURCE_PLUS + wave, start:stop]
            inflow = scheme.boundary.inflow[wave * mesh.arcs + arc]
            if mesh.uniform:
                uniform_rates(out, nodes, source, mesh.pace[wave, start], inflow, wave == 0)
            else:
                varying_rates(out, nodes, source, mesh.pace[wave, start:stop], inflow, wave == 0)


@compiled
def runge_kutta_step(
    scheme: Scheme, start: Array, spare: Array, end: Array, dt: float, kappa: float, peak: float
) -> None:
    """One step from `start`, which has been sampled, to `end`, with κ held."""
    latest, size = start, scheme.mesh.arcs * scheme.mesh.cells
    for stage in range(3):
        if stage > 0:
            sample(scheme, latest, peak)
        out = spare if stage == 1 else end
        fill_rates(scheme, out, kappa)
        for wave in range(2):
            rows = out[wave, 1 : size + 1], start[wave, 1 : size + 1], latest[wave, 1 : size + 1]
            combine(rows[0], rows[1], rows[2], dt, STAGE_SHARES[stage], NEGLIGIBLE * peak)
        latest = out
