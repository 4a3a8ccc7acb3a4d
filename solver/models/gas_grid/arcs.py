"""The pipes of a gas network as arcs, in R± = (p − p̄) ± c (q − q̄), in bar, km and seconds."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from solver.arrays import Array, Indices
from solver.formula.tree import ONE, RM, RP, Expr, Matrix, Pair, X, apply, number, symbol
from solver.graph import Template
from solver.models.gas_grid.elements import GasGraph
from solver.models.gas_grid.steady_flow import BAR, KILOMETRE, Pipes, Steady
from solver.models.gas_pipe import mach_conditions
from solver.system import Arc

COEFFICIENTS = ("pressure", "flow", "drag", "steady_drag", "gravity")


def _source(
    pressure: Expr, flow: Expr, drag: Expr, steady_drag: Expr, gravity: Expr
) -> tuple[Pair, Matrix]:
    """S and Ḡ for ∂t w = −drag · w|w| / p − gravity · p, with w = c q.

    `steady_drag` is the first term's size at rest. Both are written without a subtraction of
    steady values, so a zero deviation gives exactly zero.
    """
    p, w = pressure + 0.5 * (RP + RM), flow + 0.5 * (RP - RM)
    size = abs(w) + abs(flow)
    quotient = size + 2 * apply("min", w * flow, 0) / (size + 1e-150)  # (w|w| − w̄|w̄|) / (w − w̄)
    half = 0.5 / p
    by_flow, by_pressure = drag * quotient * half, 0.5 * gravity - steady_drag * half
    plus, minus = by_pressure + by_flow, by_pressure - by_flow
    change = plus * RP + minus * RM
    return (-change, change), ((plus, minus), (-plus, -minus))


SHARED = Arc(1.0, (ONE, -ONE), *_source(*map(symbol, COEFFICIENTS)))


def pipe_arcs(graph: GasGraph, steady: Steady, kept: Indices) -> tuple[tuple[Arc, ...], Template]:
    """The arcs of the pipes with these indices."""
    c, lines = graph.sound_speed, [graph.pipes[k] for k in kept]
    pipes, flow = steady.pipes.take(kept), steady.flow[kept]
    impedance = c / BAR / np.array([line.area for line in lines])
    drag = np.array([line.friction * c / (2 * line.diameter) for line in lines])
    inlet, loss = steady.pressure[pipes.start] ** 2, pipes.resistance * flow * np.abs(flow)
    wave, gravity = impedance * flow, pipes.lift * c / (2 * KILOMETRE)
    speed, half = (number(c / KILOMETRE), number(-c / KILOMETRE)), number(0.5)

    arcs = []
    for k, line in enumerate(lines):
        pressure = _pressure(inlet[k], loss[k], pipes.lift[k])
        steady_drag = drag[k] * wave[k] * abs(wave[k]) / pressure
        source, secant = _source(
            pressure, number(wave[k]), number(drag[k]), steady_drag, number(gravity[k])
        )
        arcs.append(
            Arc(
                line.length,
                speed,
                source,
                secant,
                transform=((half, half), (number(0.5 / impedance[k]), number(-0.5 / impedance[k]))),
                steady_state=(pressure, number(flow[k])),
                label=line.label,
                ends=line.ends,
                conditions=mach_conditions(pressure, float(wave[k])),
            )
        )
    columns = np.array([inlet, loss, wave, drag, gravity])
    return tuple(arcs), Template(SHARED, partial(_coefficients, pipes, columns))


def _pressure(inlet: float, loss: float, lift: float) -> Expr:
    """With tanh, (1 − exp(−s)) loses no digits for a small s."""
    if lift == 0:
        return apply("sqrt", inlet - loss * X)
    t = apply("tanh", lift / 2 * X)
    return apply("sqrt", (inlet - (inlet + 2 * loss / lift) * t) / (1 + t))


def _coefficients(pipes: Pipes, columns: Array, arc: Indices, x: Array) -> Mapping[str, Array]:
    here = pipes.take(arc)
    inlet, loss, wave, drag, gravity = columns[:, arc]
    pressure = np.sqrt(inlet * np.exp(-here.lift * x) - loss * here.mean_decay(x))
    values = pressure, wave, drag, drag * wave * np.abs(wave) / pressure, gravity
    return dict(zip(COEFFICIENTS, np.broadcast_arrays(*values), strict=True))
