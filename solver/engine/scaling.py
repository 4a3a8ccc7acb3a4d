"""Keeping a state that decays without end inside the range of floats."""

import math

from solver.arrays import Array
from solver.engine.buffers import LoopState
from solver.scheme.compiled import inlined

RESCALE = 2.0**100
RESCALE_BELOW = 2.0**-300
"""A smaller state is stored magnified by powers of RESCALE. Any source is linear down there, so
the run goes on unchanged, and neither slows nor underflows however far it decays."""
ZERO_BELOW = 1e-150
"""A driven state is not magnified, since its inputs would have to be too. It becomes zero here."""


@inlined
def log_unit(loop: LoopState) -> float:
    """ln of what a stored 1 stands for."""
    return float(-loop.rescalings * math.log(RESCALE))


@inlined
def scale_of(loop: LoopState) -> float:
    return loop.peak if loop.peak > 0 else 1.0


@inlined
def _multiply(loop: LoopState, state: Array, factor: float) -> None:
    loop.peak *= factor
    for wave in range(2):
        for i in range(state.shape[1]):
            state[wave, i] *= factor


@inlined
def keep_in_range(loop: LoopState, state: Array, driven: bool) -> None:
    if driven:
        if 0 < loop.peak < ZERO_BELOW:
            _multiply(loop, state, 0.0)
        return
    while 0 < loop.peak < RESCALE_BELOW:
        loop.rescalings += 1
        _multiply(loop, state, RESCALE)
    while loop.rescalings > 0 and loop.peak > RESCALE_BELOW * RESCALE**2:
        loop.rescalings -= 1
        _multiply(loop, state, 1 / RESCALE)
