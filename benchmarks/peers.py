"""The reference problem in PyClaw and py-pde.

Each function sets one run up and returns a job that performs it and gives the final cell averages.
py-pde's compilation is left out of its time, as ours is.
"""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pde
from clawpack import pyclaw, riemann
from pde.solvers import RungeKuttaSolver

from solver import Scenario
from solver.arrays import Array
from solver.engine.initial import initial_averages

logging.disable(logging.INFO)

THETA = 1 / (2 * math.e)
Job = Callable[[], Array]


def step_count(scenario: Scenario) -> int:
    return math.ceil(scenario.grid.end_time * scenario.grid.cells / scenario.grid.cfl)


def sharpclaw(scenario: Scenario) -> Job:
    """Fifth-order WENO with SSP-RK3, in Fortran. PyClaw sees density and flux as acoustics."""
    cells, end_time, kappa = scenario.grid.cells, scenario.grid.end_time, scenario.control.gain
    plus, minus = initial_averages(scenario)[:, 0]

    def mirrored(inside: Array, side: int) -> Array:
        """Ghost cells: the wave that enters is κ times the mirrored one that leaves, and back."""
        entering, leaving = inside[0] + side * inside[1], inside[0] - side * inside[1]
        entering, leaving = kappa * leaving / 2, entering / kappa / 2
        return np.array([entering + leaving, side * (entering - leaving)])[:, ::-1]

    def fill_left(_state: Any, _dim: Any, _t: float, q: Array, _aux: Any, ghosts: int) -> None:
        q[:, :ghosts] = mirrored(q[:, ghosts : 2 * ghosts], 1)

    def fill_right(_state: Any, _dim: Any, _t: float, q: Array, _aux: Any, ghosts: int) -> None:
        q[:, -ghosts:] = mirrored(q[:, -2 * ghosts : -ghosts], -1)

    gains = np.array([[0], [2 * THETA]])
    settings = {
        "kernel_language": "Fortran",
        "weno_order": 5,
        "time_integrator": "SSP33",
        "dq_src": lambda _scheme, state, dt: dt * gains * state.q,
        "bc_lower": [pyclaw.BC.custom],
        "bc_upper": [pyclaw.BC.custom],
        "user_bc_lower": fill_left,
        "user_bc_upper": fill_right,
        "dt_variable": False,
        "dt": end_time / step_count(scenario),
        "cfl_desired": scenario.grid.cfl,
        "cfl_max": 1.0,
        "max_steps": 10**8,
    }
    domain = pyclaw.Domain([0.0], [1.0], [cells])
    solution = pyclaw.Solution(pyclaw.State(domain, 2), domain)
    solution.state.problem_data = dict.fromkeys(("rho", "bulk", "zz", "cc"), 1.0)

    def job() -> Array:
        # Its Fortran arrays are global, so a solver must be gone before the next is set up.
        scheme = pyclaw.SharpClawSolver1D(riemann.acoustics_1D)
        for name, value in settings.items():
            setattr(scheme, name, value)
        solution.state.q[:], solution.t = (plus + minus, plus - minus), 0.0
        scheme.setup(solution)
        scheme.evolve_to_time(solution, end_time)
        assert math.isclose(solution.t, end_time)
        density, flux = solution.state.q
        return np.array([density + flux, density - flux]) / 2

    return job


def py_pde(scenario: Scenario) -> Job:
    """First-order upwind differences with classical RK4, compiled by py-pde's numba backend."""
    cells, end_time, kappa = scenario.grid.cells, scenario.grid.end_time, scenario.control.gain
    grid = pde.CartesianGrid([(0, 1)], cells)
    from_left = grid.make_operator_no_bc("d_dx_backward", backend="numba")
    from_right = grid.make_operator_no_bc("d_dx_forward", backend="numba")

    def tendency(waves: Array, _t: float) -> Array:
        padded, change = np.zeros((2, cells + 2)), np.empty_like(waves)
        for i in range(cells):
            padded[0, i + 1] = waves[0, i]
            padded[1, i + 1] = waves[1, i]
        padded[0, 0] = kappa * waves[1, 0]
        padded[1, cells + 1] = kappa * waves[0, cells - 1]
        from_left(padded[0], change[0])
        from_right(padded[1], change[1])
        for i in range(cells):
            turning = THETA * (waves[0, i] - waves[1, i])
            change[0, i] = turning - change[0, i]
            change[1, i] -= turning
        return change

    class KacGoldstein(pde.PDEBase):
        def evolution_rate(self, state: Any, t: float = 0) -> Any:
            return pde.FieldCollection([pde.ScalarField(grid, r) for r in tendency(state.data, t)])

        def make_evolution_rate(self, state: Any, backend: Any) -> Any:
            return tendency

    waves = [pde.ScalarField(grid, wave) for wave in initial_averages(scenario)[:, 0]]
    start, dt = pde.FieldCollection(waves), end_time / step_count(scenario)
    stepper = RungeKuttaSolver(KacGoldstein(), backend="numba", adaptive=False).make_stepper(
        start, dt
    )
    stepper(start.copy(), 0.0, dt)

    def job() -> Array:
        state = start.copy()
        assert math.isclose(stepper(state, 0.0, end_time), end_time)
        return state.data

    return job
