"""Keeping a state that decays without end inside the range of floats."""

import math

from solver.arrays import Array
from solver.engine.buffers import RunState
from solver.scheme.compiled import inlined

RESCALE = 2.0**100
RESCALE_BELOW = 2.0**-300
"""A smaller state is stored magnified by powers of RESCALE. Any source is linear down there, so
the run goes on unchanged, and neither slows nor underflows however far it decays."""
ZERO_BELOW = 1e-150
"""A driven state is not magnified, since its inputs would have to be too. It becomes zero here."""


@inlined
def log_unit(run: RunState) -> float:
    """ln of what a stored 1 stands for."""
    return float(-run.rescalings * math.log(RESCALE))


@inlined
def scale_of(run: RunState) -> float:
    return run.peak if run.peak > 0 else 1.0


@inlined
def _multiply(run: RunState, state: Array, factor: float) -> None:
    run.peak *= factor
    run.estimate_peak *= factor
    for family in range(state.shape[0]):
        for i in range(state.shape[1]):
            state[family, i] *= factor


@inlined
def keep_in_range(run: RunState, state: Array, driven: bool) -> None:
    if driven:
        if 0 < max(run.peak, run.estimate_peak) < ZERO_BELOW:
            _multiply(run, state, 0.0)
        return
    while 0 < run.peak < RESCALE_BELOW:
        run.rescalings += 1
        _multiply(run, state, RESCALE)
    while run.rescalings > 0 and run.peak > RESCALE_BELOW * RESCALE**2:
        run.rescalings -= 1
        _multiply(run, state, 1 / RESCALE)
