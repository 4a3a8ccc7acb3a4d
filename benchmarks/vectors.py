"""Whether the hot loops use vector instructions: `python -m benchmarks.vectors`.

Each is compiled alone, and its floating-point instructions are counted by register width. The
scalar ones are the loops' remainders and the two end cells. It reads x86-64 assembly only.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from benchmarks.timing import print_machine, print_table
from solver.arrays import Array
from solver.engine.simulation import Simulation
from solver.lyapunov.averaged import take_moments
from solver.lyapunov.pointwise import failing_node
from solver.scenario import Scenario
from solver.scheme.elementary import cosine
from solver.scheme.numba_adapter import OPTIONS
from solver.scheme.reconstruction import reconstruct
from solver.scheme.stepping import take_stage

ARITHMETIC = re.compile(r"\tv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([sp])d\s.*%([xyz])mm")


def cosines(out: Array, angles: Array) -> None:
    for j in range(out.size):
        out[j] = cosine(angles[j])


def census(function: Callable[..., Any], *args: object) -> list[int]:
    @njit(**OPTIONS)
    def entry(*values: Any) -> Any:  # through a call, the function keeps its own options
        return function(*values)

    entry(*args)
    found = ARITHMETIC.findall(entry.inspect_asm(entry.signatures[0]))
    return [found.count(kind) for kind in (("p", "z"), ("p", "y"), ("p", "x"), ("s", "x"))]


if __name__ == "__main__":
    print_machine()
    run = Simulation(Scenario.from_dict({"model": {"source": "cos-lipschitz"}})).stepper
    states = run.buffers.states
    row = np.ones(96)
    context = run.controller.context
    loops = {
        "reconstruction": (reconstruct, row[:34], row.copy(), 1.0),
        "fluxes and stage": (take_stage, context.scheme, *states, 0.01, 1.0, 0.0),
        "cosine": (njit(**OPTIONS)(cosines), row.copy(), row),
        "M at all nodes": (failing_node, context.pointwise, 1.0, 0.0),
        "moments of Q": (take_moments, row, row, row.copy()),
    }
    rows = [[name, *census(*call)] for name, call in loops.items()]
    print_table("Arithmetic instructions", ["loop", "512 bit", "256", "128", "scalar"], rows)
