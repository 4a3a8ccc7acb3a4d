"""A law as the kernel takes it, and the dispatch to each law's step."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.formula.tree import Array
from solver.laws import LAWS, Law
from solver.laws.base import Context, Decision, Instant, Stage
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
    acts_at_stages: bool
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
        coefficients=law.coefficients(scheme.mesh.x),
    )
    for_stage = NO_PROGRAM if scheme.constant else SOURCE_PROGRAM
    first, later = (for_stage if program == NO_PROGRAM else program for program in programs[:2])
    memory = np.array([law.initial_state()], law.State.dtype).view(float)
    return Controller(
        list(LAWS).index(law.name), first, later, law.stage is not None, memory, context
    )


Dispatch = Callable[[int, Array, Context, Any], Any]


def _bound(function: Callable[..., Any], law: type[Law]) -> Dispatch:
    inner, dtype = inline_always(function), law.State.dtype

    @inline_always
    def with_state(index: int, memory: Array, context: Context, now: Instant | Stage) -> Any:
        return inner(memory.view(dtype)[0], context, now)

    return with_state


def _dispatch(functions: Sequence[tuple[int, Dispatch]]) -> Dispatch:
    """A tree of branches over the laws' indices, since compiled code cannot index functions."""
    if len(functions) == 1:
        return functions[0][1]
    half = len(functions) // 2
    lower, upper, boundary = (
        _dispatch(functions[:half]),
        _dispatch(functions[half:]),
        functions[half][0],
    )

    @inline_always
    def branch(index: int, memory: Array, context: Context, now: Instant | Stage) -> Any:
        if index < boundary:
            return lower(index, memory, context, now)
        return upper(index, memory, context, now)

    return branch


_laws = list(enumerate(LAWS.values()))
step_law: Callable[[int, Array, Context, Instant], Decision] = _dispatch(
    [(index, _bound(law.step, law)) for index, law in _laws]
)
stage_law: Callable[[int, Array, Context, Stage], None] = _dispatch(
    [(index, _bound(law.stage, law)) for index, law in _laws if law.stage]
)
