"""Speed, and time against error, beside PyClaw and py-pde: `python -m benchmarks.versus`.

It needs gfortran and
    pip install py-pde meson-python ninja && pip install --no-build-isolation clawpack==5.14.0
"""

from functools import partial
from statistics import median

import numpy as np

import solver
from benchmarks.peers import Job, py_pde, sharpclaw, step_count
from benchmarks.timing import REFERENCE, median_times, print_machine, print_spread, print_table
from solver.arrays import Array
from solver.engine.warmup import warm_up
from tests.oracles.splitting import exact_averages

DATA = {
    "Smooth data: R⁺ = sin⁶ πx, R⁻ = 0": (lambda x: np.sin(np.pi * x) ** 6, lambda x: 0 * x),
    "The paper's data, with jumps": (lambda x: np.sin(np.pi * x), lambda x: np.cos(np.pi * x)),
}
FORMULAS = ({"initial.plus": "sin(pi*x)^6", "initial.minus": "0"}, {})


def kappastar(scenario: solver.Scenario) -> Job:
    def job() -> Array:
        field = solver.simulate(scenario).field
        return np.array([field.plus[-1, 0], field.minus[-1, 0]])

    return job


def speed() -> None:
    rows = []
    for cells in (32, 256, 2048):
        scenario = REFERENCE.replace({"grid.cells": cells})
        ours = partial(solver.simulate, scenario)
        *repeats, claw, pde = median_times([ours] * 5 + [sharpclaw(scenario), py_pde(scenario)], 3)
        times = [1e9 * t / cells / step_count(scenario) for t in (median(repeats), claw, pde)]
        rows.append(
            [cells, *(round(t, 1) for t in times), times[1] / times[0], times[2] / times[0]]
        )
    header = ["cells", "kappastar", "SharpClaw", "py-pde", "over SharpClaw", "over py-pde"]
    print_table("Nanoseconds per cell and step, and our speed over the peers'", header, rows)


def time_against_error() -> None:
    for (title, functions), formulas in zip(DATA.items(), FORMULAS, strict=True):
        rows, finest = [], exact_averages(*functions, kappa=0.5, end_time=10, cells=2048)
        for cells in (32, 128, 512, 2048):
            scenario = REFERENCE.replace({"grid.cells": cells, **formulas})
            jobs = [make(scenario) for make in (kappastar, sharpclaw, py_pde)]
            exact = finest.reshape(2, cells, -1).mean(axis=2)
            errors = [np.abs(job() - exact).sum() / np.abs(exact).sum() for job in jobs]
            pairs = zip(median_times(jobs, 3), errors, strict=True)
            rows.append([cells, *(f"{error:.1e} in {t:.2g} s" for t, error in pairs)])
        header = ["cells", "kappastar", "SharpClaw", "py-pde"]
        print_table(f"{title}. Relative L¹ error at T = 10", header, rows)


if __name__ == "__main__":
    print_machine()
    warm_up(print)
    speed()
    time_against_error()
    print_spread()
