"""The boundary condition: from what leaves the arcs to what enters them."""

from typing import NamedTuple

import numpy as np

from solver.formula.tree import Array
from solver.scheme.compiled import inlined, summing
from solver.scheme.machine import Integers, Machine, copy_machine, load_machine, run_program
from solver.scheme.mesh import Mesh
from solver.scheme.programs import MINUS, PLUS
from solver.system import System

OUT_PLUS, OUT_MINUS, GAIN, IN_PLUS, IN_MINUS, ROWS = range(6)
CANDIDATES = 33
"""A nonlinear map is evaluated for this many gains at once."""


class Boundary(NamedTuple):
    coupling: Array
    actuation: Array
    runs: Integers
    """(row, start, stop) of each stretch of entries that are not zero: networks are sparse."""
    nonlinear: bool
    machine: Machine
    outflow: Array
    inflow: Array
    inputs: Array
    """What a law adds to the inflow of each wave."""


def build_boundary(system: System) -> Boundary:
    used = (system.coupling != 0) | (system.actuation != 0)
    rows, edges = np.nonzero(np.diff(used, prepend=False, append=False))
    outputs = list(zip((IN_PLUS, IN_MINUS), system.boundary_map or (), strict=False))
    inputs = {"Rp": OUT_PLUS, "Rm": OUT_MINUS, "kappa": GAIN}
    return Boundary(
        np.ascontiguousarray(system.coupling, dtype=float),
        np.ascontiguousarray(system.actuation, dtype=float),
        np.column_stack([rows[::2], edges[::2], edges[1::2]]).astype(np.int64),
        system.boundary_map is not None,
        load_machine([[outputs]], inputs, ROWS, np.zeros((1, CANDIDATES))),
        *np.zeros((3, len(used))),
    )


def copy_boundary(boundary: Boundary) -> Boundary:
    """With its own copy of every array that the kernel writes to."""
    machine = copy_machine(boundary.machine) if boundary.nonlinear else boundary.machine
    outflow, inflow, inputs = np.zeros((3, boundary.inflow.size))
    return boundary._replace(machine=machine, outflow=outflow, inflow=inflow, inputs=inputs)


@inlined
def read_outflow(boundary: Boundary, mesh: Mesh, fields: Array) -> None:
    nodes = 3 * mesh.cells
    for arc in range(mesh.arcs):
        boundary.outflow[arc] = fields[PLUS, (arc + 1) * nodes - 1]
        boundary.outflow[mesh.arcs + arc] = fields[MINUS, arc * nodes]


@inlined
def try_gains(boundary: Boundary, first: float, step: float) -> None:
    """Apply a nonlinear map to the outflow, for evenly spaced gains."""
    fields = boundary.machine.fields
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
        try_gains(boundary, kappa, 0.0)
        inflow[0] = boundary.machine.fields[IN_PLUS, 0] + boundary.inputs[0]
        inflow[1] = boundary.machine.fields[IN_MINUS, 0] + boundary.inputs[1]
        return
    for wave in range(inflow.size):
        inflow[wave] = boundary.inputs[wave]
    for run in range(len(boundary.runs)):
        row, start, stop = boundary.runs[run, 0], boundary.runs[run, 1], boundary.runs[run, 2]
        coupling, actuation = (
            boundary.coupling[row, start:stop],
            boundary.actuation[row, start:stop],
        )
        inflow[row] += _row_product(coupling, actuation, kappa, boundary.outflow[start:stop])
