"""The boundary condition: from what leaves the arcs to what enters them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Integers
from solver.graph import boundary_entries
from solver.scheme.compiled import compiled, inlined, summing
from solver.scheme.machine import Machine, copy_machine, load_machine, run_program
from solver.scheme.mesh import Mesh
from solver.scheme.programs import MINUS, PLUS
from solver.system import System

OUT_PLUS, OUT_MINUS, GAIN, TIME, IN_PLUS, IN_MINUS, ROWS = range(7)
CANDIDATES = 33
"""A nonlinear map is evaluated for this many gains at once."""


class Boundary(NamedTuple):
    coupling: Array
    actuation: Array
    """The entries that are not zero in both, row by row: networks are sparse."""
    runs: Integers
    """(row, start, stop, shift) of each stretch of such entries; column j is at j + shift."""
    nonlinear: bool
    machine: Machine
    outflow: Array
    inflow: Array
    inputs: Array
    """What a law adds to the inflow of each wave."""
    disturbance: Array
    """What the present stage has added besides."""


def build_boundary(system: System) -> Boundary:
    rows, columns, coupling, actuation = boundary_entries(system)
    (first,) = np.nonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(columns, prepend=0) != 1))
    starts, lengths = columns[first], np.diff(first, append=rows.size)
    outputs = list(zip((IN_PLUS, IN_MINUS), system.boundary_map or (), strict=False))
    inputs = {"Rp": OUT_PLUS, "Rm": OUT_MINUS, "kappa": GAIN, "t": TIME}
    return Boundary(
        coupling,
        actuation,
        np.column_stack([rows[first], starts, starts + lengths, first - starts]).astype(np.int64),
        system.boundary_map is not None,
        load_machine([[outputs]], inputs, ROWS, np.zeros((1, CANDIDATES))),
        *np.zeros((4, 2 * len(system.arcs))),
    )


def copy_boundary(boundary: Boundary) -> Boundary:
    """With its own copy of every array that the kernel writes to."""
    machine = copy_machine(boundary.machine) if boundary.nonlinear else boundary.machine
    coupling, actuation, runs, nonlinear, *_ = boundary
    return Boundary(
        coupling, actuation, runs, nonlinear, machine, *np.zeros((4, boundary.inflow.size))
    )


@inlined
def read_outflow(boundary: Boundary, mesh: Mesh, fields: Array) -> None:
    for arc in range(mesh.arcs):
        boundary.outflow[arc] = fields[PLUS, 3 * mesh.starts[arc + 1] - 1]
        boundary.outflow[mesh.arcs + arc] = fields[MINUS, 3 * mesh.starts[arc]]


@inlined
def set_time(boundary: Boundary, t: float) -> None:
    if boundary.nonlinear:
        for k in range(CANDIDATES):
            boundary.machine.registers[TIME, k] = t


@compiled
def try_gains(boundary: Boundary, first: float, step: float) -> None:
    """Apply a nonlinear map to the outflow, for evenly spaced gains."""
    fields = boundary.machine.registers
    for k in range(CANDIDATES):
        fields[OUT_PLUS, k], fields[OUT_MINUS, k] = boundary.outflow[0], boundary.outflow[1]
        fields[GAIN, k] = first + k * step
    run_program(boundary.machine, 0)


@summing
def _row_product(coupling: Array, actuation: Array, kappa: float, outflow: Array) -> float:
    total = 0.0
    for j in range(outflow.size):
        total += (coupling[j] + kappa * actuation[j]) * outflow[j]
    return total


@inlined
def set_inflow(boundary: Boundary, kappa: float) -> None:
    """inflow = B(κ) outflow + inputs."""
    inflow = boundary.inflow
    if boundary.nonlinear:
        try_gains(boundary, kappa, 1 - kappa)  # the second is for `effort`
        inflow[0] = boundary.machine.registers[IN_PLUS, 0] + boundary.inputs[0]
        inflow[1] = boundary.machine.registers[IN_MINUS, 0] + boundary.inputs[1]
        return
    for wave in range(inflow.size):
        inflow[wave] = boundary.inputs[wave]
    for run in range(len(boundary.runs)):
        row, start, stop = boundary.runs[run, 0], boundary.runs[run, 1], boundary.runs[run, 2]
        i, j = start + boundary.runs[run, 3], stop + boundary.runs[run, 3]
        if stop - start == 1:
            entry = boundary.coupling[i] + kappa * boundary.actuation[i]
            inflow[row] += entry * boundary.outflow[start]
            continue
        coupling, actuation = boundary.coupling[i:j], boundary.actuation[i:j]
        inflow[row] += _row_product(coupling, actuation, kappa, boundary.outflow[start:stop])


@compiled
def use_reading(boundary: Boundary, kappa: float, reading: Array) -> None:
    """After `set_inflow`: let the actuated part, B(κ) − B(0), see `reading` for the outflow."""
    inflow, outflow = boundary.inflow, boundary.outflow
    if boundary.nonlinear:
        fields = boundary.machine.registers
        for k in range(2, 5):
            seen = outflow if k == 2 else reading
            fields[OUT_PLUS, k], fields[OUT_MINUS, k] = seen[0], seen[1]
            fields[GAIN, k] = kappa if k == 4 else 0.0
        run_program(boundary.machine, 0)
        for wave in range(2):
            values = fields[IN_PLUS + wave]
            inflow[wave] = values[2] + (values[4] - values[3]) + boundary.inputs[wave]
        return
    for run in range(len(boundary.runs)):
        row = boundary.runs[run, 0]
        for j in range(boundary.runs[run, 1], boundary.runs[run, 2]):
            inflow[row] += (
                kappa * boundary.actuation[j + boundary.runs[run, 3]] * (reading[j] - outflow[j])
            )


@inlined
def effort(boundary: Boundary) -> float:
    """The squared distance of the inflow from what κ = 1 with no input would give."""
    total, run = 0.0, 0
    for row in range(boundary.inflow.size):
        passive = boundary.machine.registers[IN_PLUS + row, 1] if boundary.nonlinear else 0.0
        while run < len(boundary.runs) and boundary.runs[run, 0] == row:
            for j in range(
                boundary.runs[run, 1], 0 if boundary.nonlinear else boundary.runs[run, 2]
            ):
                passive += (
                    boundary.coupling[j + boundary.runs[run, 3]]
                    + boundary.actuation[j + boundary.runs[run, 3]]
                ) * boundary.outflow[j]
            run += 1
        total += (boundary.inflow[row] - boundary.disturbance[row] - passive) ** 2
    return total
