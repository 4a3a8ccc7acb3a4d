"""Upwind fluxes, the Gauss-Lobatto source, and the three stages of SSP-RK3.

A stage is one vectorized loop per wave. Each cell takes its inflow from the node upwind of it; the
first cell has none, so the loop reads a neighbouring array's node there, and that cell is then
computed again.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.scheme.boundary import Boundary, build_boundary, copy_boundary, read_outflow
from solver.scheme.compiled import compiled, inline_always, inlined
from solver.scheme.machine import Machine, copy_machine, run_program
from solver.scheme.mesh import Mesh, build_mesh
from solver.scheme.programs import NO_PROGRAM, SOURCE_PLUS, source_machine
from solver.scheme.reconstruction import (
    Triple,
    reconstruct,
    reconstruct_downwind,
    reconstruct_short,
)
from solver.system import System

STAGE_SHARES = (1.0, 1 / 4, 2 / 3)
"""Stage k is (1 − share) · start + share · (an Euler step from stage k − 1)."""

NEGLIGIBLE = 1e-40
"""Averages this far below the peak become zero. Subnormal numbers are slow on many processors."""


class Scheme(NamedTuple):
    mesh: Mesh
    machine: Machine
    boundary: Boundary
    constant: bool
    """Whether the speeds and DS are constants. The quadrature is then exact, the mean source is
    DS times the averages, and a stage does not need the source at the nodes."""
    jacobian: Array
    """(arcs, 2, 2): DS, if it is constant."""


class WaveUpdate(NamedTuple):
    """One wave on one arc: where its next averages go, and from what they are made."""

    out: Array
    start: Array
    latest: Array
    nodes: Array
    rightward: bool
    inflow: float
    dt: float
    share: float
    floor: float


def build_scheme(system: System, cells: int, programs: frozenset[int]) -> Scheme:
    mesh = build_mesh(system, cells)
    constant = mesh.uniform and system.has_linear_source
    entries = [entry for arc in system.arcs if constant for row in arc.jacobian for entry in row]
    constant = constant and not any(entry.symbols for entry in entries)
    jacobian = np.array([entry.value for entry in entries if constant], float).reshape(-1, 2, 2)
    machine = source_machine(system, mesh, programs)
    return Scheme(mesh, machine, build_boundary(system), constant, jacobian)


def copy_scheme(scheme: Scheme) -> Scheme:
    """With its own copy of every array that the kernel writes to."""
    machine, boundary = copy_machine(scheme.machine), copy_boundary(scheme.boundary)
    return scheme._replace(machine=machine, boundary=boundary)


@inlined
def _store(stage: WaveUpdate, i: int, rate: float) -> None:
    value = stage.start[i] + stage.share * (stage.latest[i] - stage.start[i] + stage.dt * rate)
    stage.out[i] = 0.0 if abs(value) < stage.floor else value


@inline_always
def _edges(stage: WaveUpdate) -> tuple[Array, Array, int]:
    """What enters and what leaves each cell, and the cell that the boundary feeds."""
    n, nodes = stage.out.size, stage.nodes
    if stage.rightward:
        return nodes[2 * n - 1 : 3 * n - 1], nodes[2 * n :], 0
    return nodes[1 : n + 1], nodes[:n], n - 1


@inlined
def lobatto_mean(values: Array, n: int, i: int) -> float:
    return float(values[:n][i] + 4 * values[n : 2 * n][i] + values[2 * n :][i]) * (1 / 6)


@inlined
def varying_transport(speed_over_dx: Triple, value: Triple, upwind: float) -> float:
    """The cell mean of −∂x(λR) + λ′R, with each triple ordered in the direction of travel.

    λ′ is that of the parabola through the three speeds, so a constant R stays constant exactly,
    even where λ jumps.
    """
    entry, middle, leaving = speed_over_dx
    stretching = (
        (4 * middle - 3 * entry - leaving) * value[0]
        + 4 * (leaving - entry) * value[1]
        + (entry - 4 * middle + 3 * leaving) * value[2]
    )
    return entry * upwind - leaving * value[2] + stretching * (1 / 6)


@inlined
def constant_stage(
    stage: WaveUpdate, speed_over_dx: float, other: Array, own: float, cross: float
) -> None:
    """For a constant speed and the source own · (this wave) + cross · (the other)."""
    (upwind, leaving, first), mean = _edges(stage), stage.latest
    for i in range(mean.size):
        _store(
            stage, i, speed_over_dx * (upwind[i] - leaving[i]) + own * mean[i] + cross * other[i]
        )
    i = first
    _store(stage, i, speed_over_dx * (stage.inflow - leaving[i]) + own * mean[i] + cross * other[i])


@inlined
def uniform_stage(stage: WaveUpdate, speed_over_dx: float, source: Array) -> None:
    """For a constant speed and any source."""
    (upwind, leaving, first), n = _edges(stage), stage.out.size
    for i in range(n):
        _store(stage, i, speed_over_dx * (upwind[i] - leaving[i]) + lobatto_mean(source, n, i))
    _store(
        stage,
        first,
        speed_over_dx * (stage.inflow - leaving[first]) + lobatto_mean(source, n, first),
    )


@compiled
def varying_stage(stage: WaveUpdate, speed_over_dx: Array, source: Array) -> None:
    """For a speed that depends on x."""
    (upwind, r2, first), n = _edges(stage), stage.out.size
    enter, leave = (0, 2 * n) if stage.rightward else (2 * n, 0)
    r0, r1 = stage.nodes[enter : enter + n], stage.nodes[n : 2 * n]
    p0, p1, p2 = (
        speed_over_dx[enter : enter + n],
        speed_over_dx[n : 2 * n],
        speed_over_dx[leave : leave + n],
    )
    for i in range(n):
        transport = varying_transport((p0[i], p1[i], p2[i]), (r0[i], r1[i], r2[i]), upwind[i])
        _store(stage, i, transport + lobatto_mean(source, n, i))
    i = first
    transport = varying_transport((p0[i], p1[i], p2[i]), (r0[i], r1[i], r2[i]), stage.inflow)
    _store(stage, i, transport + lobatto_mean(source, n, i))


@inlined
def sample(scheme: Scheme, averages: Array, peak: float, program: int, whole: bool) -> None:
    """Fill the fields with R at every node, run a program on them, and note the outflow.

    Unless `whole`, only the nodes that the fluxes read are filled.
    """
    starts, fields = scheme.mesh.starts, scheme.machine.registers
    for wave in range(2):
        for arc in range(scheme.mesh.arcs):
            start, stop = starts[arc], starts[arc + 1]
            padded, nodes = averages[wave, start : stop + 2], fields[wave, 3 * start : 3 * stop]
            if stop - start <= 2:
                reconstruct_short(padded, nodes)
            elif whole:
                reconstruct(padded, nodes, peak)
            else:
                reconstruct_downwind(padded, nodes, peak, wave == 0)
    if program != NO_PROGRAM:
        run_program(scheme.machine, program)
    read_outflow(scheme.boundary, scheme.mesh, fields)


@inlined
def take_stage(
    scheme: Scheme, out: Array, start: Array, latest: Array, dt: float, share: float, floor: float
) -> None:
    """The next averages of all waves, from the fields that `sample` left for `latest`."""
    mesh, fields = scheme.mesh, scheme.machine.registers
    for wave in range(2):
        for arc in range(mesh.arcs):
            i, j, k = 1 + mesh.starts[arc], 1 + mesh.starts[arc + 1], 3 * mesh.starts[arc]
            n = j - i
            averages = out[wave, i:j], start[wave, i:j], latest[wave, i:j]
            nodes, source = fields[wave, k : k + 3 * n], fields[SOURCE_PLUS + wave, k : k + 3 * n]
            inflow = scheme.boundary.inflow[wave * mesh.arcs + arc]
            stage = WaveUpdate(*averages, nodes, wave == 0, inflow, dt, share, floor)
            if scheme.constant:
                own, cross = scheme.jacobian[arc, wave, wave], scheme.jacobian[arc, wave, 1 - wave]
                constant_stage(
                    stage, mesh.speed_over_dx[wave, k], latest[1 - wave, i:j], own, cross
                )
            elif mesh.uniform:
                uniform_stage(stage, mesh.speed_over_dx[wave, k], source)
            else:
                varying_stage(stage, mesh.speed_over_dx[wave, k : k + 3 * n], source)
