"""A law as the kernel takes it, and the dispatch to each law's step."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.formula.tree import Array
from solver.laws import LAWS, Law
from solver.laws.base import Context, Decision, Instant
from solver.limits import MOST_CACHED_CELLS
from solver.lyapunov.averaged import UNUSED, build_averaged
from solver.lyapunov.pointwise import build_pointwise
from solver.lyapunov.weights import build_weights
from solver.scheme.compiled import inline_always
from solver.scheme.programs import NO_PROGRAM, SOURCE_PROGRAM
from solver.scheme.stepping import build_scheme, copy_scheme

PRECISION = 1e-10
"""To which a criterion is met, relative to μ + 1/τ."""

_cached_scheme = lru_cache(maxsize=16)(build_scheme)


class Controller(NamedTuple):
    law: int
    """Its place in `LAWS`."""
    first_program: int
    later_program: int
    memory: Array
    """The law's state. As plain numbers, it has one type for all laws, and so has the kernel."""
    context: Context


def build_controller(law: Law, cells: int) -> Controller:
    system, programs = law.system, law.programs
    if len(system.arcs) * cells <= MOST_CACHED_CELLS:
        scheme = copy_scheme(_cached_scheme(system, cells, frozenset(programs)))
    else:
        scheme = build_scheme(system, cells, frozenset(programs))
    weights = build_weights(system, law.table, scheme.mesh)
    context = Context(
        scheme,
        weights,
        build_pointwise(weights, scheme.machine.fields, law.rate),
        build_averaged(weights, scheme.mesh, law.rate) if law.criterion == "Q" else UNUSED,
        law.rate,
        tolerance=float(PRECISION * (law.rate + 1 / system.crossing_times.max())),
    )
    for_stage = NO_PROGRAM if scheme.constant else SOURCE_PROGRAM
    first, later = (for_stage if program == NO_PROGRAM else program for program in programs[:2])
    memory = np.array([law.initial_state()], law.State.dtype).view(float)
    return Controller(list(LAWS).index(law.name), first, later, memory, context)


Dispatch = Callable[[int, Array, Context, Instant], Decision]


def _step_of(law: type[Law]) -> Dispatch:
    step, dtype = inline_always(law.step), law.State.dtype

    @inline_always
    def with_state(index: int, memory: Array, context: Context, now: Instant) -> Decision:
        return step(memory.view(dtype)[0], context, now)

    return with_state


def _dispatch(laws: Sequence[type[Law]], start: int = 0) -> Dispatch:
    """A tree of branches, since compiled code cannot index a list of functions."""
    if len(laws) == 1:
        return _step_of(laws[0])
    half = len(laws) // 2
    lower, upper = _dispatch(laws[:half], start), _dispatch(laws[half:], start + half)

    @inline_always
    def branch(index: int, memory: Array, context: Context, now: Instant) -> Decision:
        if index < start + half:
            return lower(index, memory, context, now)
        return upper(index, memory, context, now)

    return branch


step_law = _dispatch(list(LAWS.values()))
