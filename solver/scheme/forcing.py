"""Disturbances at the boundary and in the domain, at the three stages of a time step."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.formula.quadrature import gauss_nodes, gauss_weights, partition
from solver.formula.separation import separate
from solver.formula.tree import ZERO, Array, Expr, Pair, evaluate
from solver.graph import cell_counts
from solver.limits import MOST_CACHED_CELLS
from solver.scheme.compiled import compiled, inlined
from solver.scheme.elementary import largest_magnitude
from solver.scheme.machine import Integers, Machine, load_machine, run_program
from solver.system import Input, Schedule, System

STAGE_TIMES = (0.0, 1.0, 0.5)
"""Of SSP-RK3, in steps."""
TIME, GAIN, FIRST_SIGNAL = range(3)
TWO_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / 12**0.5
SMOOTH = 0.05
"""A signal counts as smooth in a step if its second difference is under this share of the state."""


class Forcing(NamedTuple):
    active: bool
    signals: Machine
    """Every function of t alone, with a node for each stage: the inputs', then the sources'."""
    input_waves: Integers
    schedules: Integers
    """(wave, start, stop) in `points`."""
    points: Array
    """(2, points of all schedules): t and the value."""
    source_waves: Integers
    profiles: Array
    """(terms, cells): a source f(t) g(x) is its signal f times these exact means of g."""
    has_rest: bool
    rest: Machine
    """What is not such a product, at two Gauss points in each cell."""
    rest_means: Array
    """(2, 2, cells): its means at an end of the step, and at the middle."""
    rest_time: Array
    """(1,): that end. A step starts with what the last one ended with."""
    inflow: Array
    """(stage, waves)."""


def build_forcing(
    system: System, cells: int, inputs: Sequence[Input], sources: Sequence[Pair]
) -> Forcing:
    """`sources` holds a pair of trees in t and x for each arc, or nothing."""
    formulas = [(wave, signal) for wave, signal in inputs if isinstance(signal, Expr)]
    tables = [(wave, signal) for wave, signal in inputs if isinstance(signal, Schedule)]
    stops = np.cumsum([0] + [len(table.t) for _, table in tables])

    counts = cell_counts(system, cells).tolist()
    starts = np.cumsum([0, *counts])
    profiles: dict[tuple[int, Expr], Array] = {}
    rests = [[ZERO, ZERO] for _ in system.arcs]
    for k, pair in enumerate(sources):
        for wave, source in enumerate(pair):
            terms, rests[k][wave] = separate(source) if source is not ZERO else ([], ZERO)
            for signal, shape in terms:
                means = profiles.setdefault((wave, signal), np.zeros(starts[-1]))
                integrate = _cached_means if counts[k] <= MOST_CACHED_CELLS else _cell_means
                means[starts[k] : starts[k + 1]] += integrate(
                    shape, system.arcs[k].length, counts[k]
                )
    signals = [*(signal for _, signal in formulas), *(signal for _, signal in profiles)]
    has_rest = any(rest is not ZERO for pair in rests for rest in pair)
    gauss_points = [
        arc.length * ((np.arange(n) + TWO_GAUSS_POINTS[:, None]).ravel() / n)
        for arc, n in zip(system.arcs, counts, strict=True)
        if has_rest
    ]
    return Forcing(
        active=bool(inputs or profiles or has_rest),
        signals=load_machine(
            [[list(enumerate(signals, FIRST_SIGNAL))]],
            {"t": TIME, "kappa": GAIN},
            FIRST_SIGNAL + len(signals),
            np.zeros((1, len(STAGE_TIMES))),
        ),
        input_waves=np.array([wave for wave, _ in formulas], np.int64),
        schedules=np.array(
            [(wave, *stops[k : k + 2]) for k, (wave, _) in enumerate(tables)], np.int64
        ).reshape(-1, 3),
        points=np.hstack([np.zeros((2, 0)), *(np.array(table, float) for _, table in tables)]),
        source_waves=np.array([wave for wave, _ in profiles], np.int64),
        profiles=np.array(list(profiles.values()), float).reshape(-1, starts[-1]),
        has_rest=has_rest,
        rest=load_machine(
            [[list(enumerate(pair, TIME + 1))] for pair in rests if has_rest] or [[[]]],
            {"t": TIME},
            TIME + 3,
            gauss_points or np.zeros((1, 1)),
        ),
        rest_means=np.zeros((2, 2, starts[-1] if has_rest else 0)),
        rest_time=np.full(1, -1.0),
        inflow=np.zeros((len(STAGE_TIMES), 2 * len(system.arcs))),
    )


def _cell_means(shape: Expr, length: float, cells: int) -> Array:
    cell_edges = np.linspace(0, length, cells + 1)
    edges = partition([shape], cell_edges).edges
    integrals = (evaluate(shape, x=gauss_nodes(edges)) * gauss_weights(edges)).sum(axis=1)
    starts = np.searchsorted(edges, cell_edges[:-1])
    return np.asarray(np.add.reduceat(integrals, starts) * cells / length)


_cached_means = lru_cache(maxsize=64)(_cell_means)


@inlined
def interpolate(times: Array, values: Array, t: float) -> float:
    low, high = 0, times.size - 1
    if t >= times[high] or t < times[low]:
        return float(values[high if t >= times[high] else low])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= t else (low, middle)
    share = (t - times[low]) / (times[high] - times[low])
    return float(values[low] + share * (values[high] - values[low]))


@inlined
def match_stages(values: Array, scale: float) -> None:
    """Turn a signal's values at the stages' times into those that the stages themselves have.

    A stage is the solution at its time only to first order. An inflow that is exact there would
    differ from its neighbour by O(Δt²), and cost the first cell an order. The weighted mean of the
    three is Simpson's either way.
    """
    for wave in range(values.shape[1]):
        curvature = values[0, wave] - 2 * values[2, wave] + values[1, wave]
        if abs(curvature) <= SMOOTH * scale:
            values[1, wave] -= 2 * curvature
            values[2, wave] += curvature / 2


@compiled
def prepare_step(forcing: Forcing, t: float, dt: float, kappa: float, scale: float) -> None:
    """Evaluate the signals, and with them `inflow`, for a step."""
    signals, inflow = forcing.signals.fields, forcing.inflow
    for stage in range(3):
        signals[TIME, stage], signals[GAIN, stage] = t + STAGE_TIMES[stage] * dt, kappa
    run_program(forcing.signals, 0)
    for stage in range(3):
        for wave in range(inflow.shape[1]):
            inflow[stage, wave] = 0.0
        for k in range(forcing.input_waves.size):
            inflow[stage, forcing.input_waves[k]] += signals[FIRST_SIGNAL + k, stage]
        for k in range(len(forcing.schedules)):
            start, stop = forcing.schedules[k, 1], forcing.schedules[k, 2]
            times, values = forcing.points[0, start:stop], forcing.points[1, start:stop]
            inflow[stage, forcing.schedules[k, 0]] += interpolate(
                times, values, signals[TIME, stage]
            )
    match_stages(inflow, scale)


@inlined
def _average_rest(rest: Machine, t: float, means: Array) -> None:
    fields, starts = rest.fields, rest.starts
    for j in range(fields.shape[1]):
        fields[TIME, j] = t
    run_program(rest, 0)
    for wave in range(2):
        for arc in range(starts.size - 1):
            start, n = starts[arc] // 2, (starts[arc + 1] - starts[arc]) // 2
            target, values = means[wave, start : start + n], fields[TIME + 1 + wave, 2 * start :]
            second = values[n:]
            for i in range(n):
                target[i] = 0.5 * (values[i] + second[i])


@compiled
def add_source(forcing: Forcing, out: Array, stage: int, duration: float) -> float:
    """Add the source at a stage, over `duration`, to padded averages; return max |out| if
    that may now exceed the size of the state before, and else 0."""
    signals, size = forcing.signals.fields, forcing.profiles.shape[1]
    for k in range(forcing.source_waves.size):
        amount = duration * signals[FIRST_SIGNAL + forcing.input_waves.size + k, stage]
        target, profile = out[forcing.source_waves[k], 1 : 1 + size], forcing.profiles[k]
        for i in range(size):
            target[i] += amount * profile[i]
    if forcing.has_rest:
        t, means = signals[TIME, stage], forcing.rest_means[stage // 2]
        if stage > 0 or t != forcing.rest_time[0]:
            _average_rest(forcing.rest, t, means)
        if stage < 2:
            forcing.rest_time[0] = t
        for wave in range(2):
            target, values = out[wave, 1 : 1 + size], means[wave]
            for i in range(size):
                target[i] += duration * values[i]
    if stage < 2 and (forcing.has_rest or forcing.source_waves.size):
        return max(largest_magnitude(out[0]), largest_magnitude(out[1]))
    return 0.0
