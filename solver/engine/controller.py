"""A law as the kernel takes it, and the dispatch to each law's step."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Array
from solver.laws import LAWS, Law
from solver.laws.base import Context, Decision, Instant, Stage
from solver.limits import MOST_CACHED_CELLS
from solver.lyapunov.averaged import UNUSED, build_averaged
from solver.lyapunov.pointwise import Pointwise, build_pointwise
from solver.lyapunov.weights import Weights, build_weights
from solver.scheme.compiled import inline_always
from solver.scheme.programs import NO_PROGRAM, SOURCE_PROGRAM
from solver.scheme.stepping import Scheme, build_scheme, copy_scheme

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
    pointwise = build_pointwise(weights, scheme.machine.registers, law.rate)
    return _controller(law, scheme, weights, pointwise)


def switch_law(controller: Controller, before: Law, law: Law, cells: int) -> Controller:
    """The controller after an event, which takes over the old one's arrays if they suit it."""
    scheme, weights, pointwise, *_ = controller.context
    if _share_arrays(law, before):
        switched = _controller(law, scheme, weights, pointwise._replace(rate=law.rate))
    else:
        switched = build_controller(law, cells)
    is_kept = type(law) is type(before)
    if is_kept:
        law.carry_over(state_of(law, controller), state_of(law, switched))
    switched.context.scheme.boundary.inputs[:] = scheme.boundary.inputs if is_kept else 0.0
    return switched


def _share_arrays(law: Law, other: Law) -> bool:
    return set(law.programs) == set(other.programs) and law.table is other.table


def state_of(law: Law, controller: Controller) -> Any:
    return controller.memory.view(law.State.dtype)[0]


def _controller(law: Law, scheme: Scheme, weights: Weights, pointwise: Pointwise) -> Controller:
    context = Context(
        scheme,
        weights,
        pointwise,
        build_averaged(weights, scheme.mesh, law.rate) if law.criterion == "Q" else UNUSED,
        law.rate,
        tolerance=float(PRECISION * (law.rate + 1 / law.system.crossing_times.max())),
        coefficients=law.coefficients(scheme.mesh.x),
    )
    for_stage = NO_PROGRAM if scheme.constant else SOURCE_PROGRAM
    first, later = (for_stage if program == NO_PROGRAM else program for program in law.programs[:2])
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
