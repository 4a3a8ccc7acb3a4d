"""What the actuated part of the boundary reads: the outflow delayed, sampled, and with noise."""

import math
from typing import NamedTuple

import numpy as np

from solver.formula.tree import Array
from solver.scheme.compiled import Record, compiled, inlined
from solver.scheme.forcing import STAGE_TIMES, match_stages

STENCIL = 4
SAME_INSTANT = 1e-9
"""Of a period."""


class SensorState(Record):
    stored: int
    """How many instants the history has had; the newest are kept."""
    samples: int
    next_sample: float
    span_start: float
    largest: float
    """The largest outflow since `span_start`, and in the span of one delay before it."""
    largest_before: float


class Sensor(NamedTuple):
    active: bool
    delay: float
    noise: float
    period: float
    seed: int
    spacing: float
    """The least time between two instants of the history, which bounds its length."""
    returns: bool
    """Whether anything that leaves comes back before the run ends."""
    state: SensorState
    times: Array
    history: Array
    """(instants, waves) of the outflow, as a ring."""
    readings: Array
    """(stage, waves)."""


def history_length(delay: float, longest_step: float) -> int:
    return math.ceil(min(2 * delay / longest_step, 1e15)) + 2 * STENCIL


def build_sensor(
    waves: int,
    longest_step: float,
    end_time: float,
    delay: float = 0.0,
    noise: float = 0.0,
    period: float = 0.0,
    seed: int = 0,
) -> Sensor:
    # A longer delay than the run reads zero throughout, and needs no longer a history.
    delay = min(delay, 1.001 * end_time)
    length = history_length(delay, longest_step)
    return Sensor(
        bool(delay or noise or period),
        *(float(delay), float(noise), float(period), seed, longest_step / 2, delay < end_time),
        SensorState.new(next_sample=0.0 if period else math.inf),
        *(np.zeros(length), np.zeros((length, waves)), np.zeros((len(STAGE_TIMES), waves))),
    )


@inlined
def _mix(value: np.uint64) -> np.uint64:
    """SplitMix64's step and finalizer."""
    value = value + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def standard_normal(seed: int, sample: int, wave: int) -> float:
    """A function of these three alone, so that every grid sees the same noise (Box-Muller)."""
    first = _mix(_mix(_mix(np.uint64(seed)) ^ np.uint64(sample)) ^ np.uint64(wave))
    radius, angle = float(first >> np.uint64(11)) + 1, float(_mix(first) >> np.uint64(11))
    return math.sqrt(-2 * math.log(radius / 2**53)) * math.cos(2 * math.pi * angle / 2**53)


@compiled
def _recall(sensor: Sensor, t: float, out: Array) -> None:
    """The outflow at an earlier time, by the cubic through the nearest instants; zero before 0."""
    size, stored = sensor.times.size, sensor.state.stored
    for wave in range(out.size):
        out[wave] = 0.0
    if t < -SAME_INSTANT * sensor.delay:
        return
    oldest = max(stored - size, 0)
    low, high = oldest, stored - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if sensor.times[middle % size] <= t else (low, middle)
    start = max(min(low - 1, stored - STENCIL), oldest)
    stop = min(start + STENCIL, stored)
    for j in range(start, stop):
        above = below = 1.0
        for k in range(start, stop):
            if k != j:
                above *= t - sensor.times[k % size]
                below *= sensor.times[j % size] - sensor.times[k % size]
        for wave in range(out.size):
            out[wave] += above / below * sensor.history[j % size, wave]


@inlined
def _newest(sensor: Sensor) -> int:
    return (sensor.state.stored - 1) % sensor.times.size


@compiled
def _delayed(sensor: Sensor, t: float, outflow: Array, out: Array) -> None:
    """The outflow at t − delay, where `outflow` is that at t."""
    newest = _newest(sensor)
    since = t - sensor.times[newest]
    if sensor.delay >= since and sensor.delay > 0:
        _recall(sensor, t - sensor.delay, out)
        return
    share = sensor.delay / since if sensor.delay > 0 else 0.0
    for wave in range(out.size):
        out[wave] = outflow[wave] + share * (sensor.history[newest, wave] - outflow[wave])


@inlined
def delayed_peak(sensor: Sensor) -> float:
    """The size of what has left and is still to come back, which is part of the state.

    Values at an end overshoot the averages. Halved, they count only where the domain has less.
    """
    return max(sensor.state.largest, sensor.state.largest_before) / 2 if sensor.returns else 0.0


@compiled
def observe(sensor: Sensor, t: float, outflow: Array) -> None:
    """At the start of a step: keep the outflow, and set the first stage's reading."""
    state, reading = sensor.state, sensor.readings[0]
    if t - state.span_start >= sensor.delay:
        state.span_start, state.largest_before, state.largest = t, state.largest, 0.0
    for wave in range(outflow.size):
        state.largest = max(state.largest, abs(outflow[wave]))
    if state.stored == 0 or t - sensor.times[_newest(sensor)] >= sensor.spacing:
        state.stored += 1
        sensor.times[_newest(sensor)] = t
        for wave in range(outflow.size):
            sensor.history[_newest(sensor), wave] = outflow[wave]
    if sensor.period == 0:
        _delayed(sensor, t, outflow, reading)
    elif t >= state.next_sample - SAME_INSTANT * sensor.period:
        _delayed(sensor, t, outflow, reading)
        for wave in range(outflow.size):
            reading[wave] += sensor.noise * standard_normal(sensor.seed, state.samples, wave)
            sensor.readings[1, wave] = sensor.readings[2, wave] = reading[wave]
        state.samples += 1
        state.next_sample = state.samples * sensor.period


@compiled
def read_stage(
    sensor: Sensor, t: float, dt: float, stage: int, outflow: Array, scale: float
) -> None:
    """Set the reading for a later stage, which has this outflow."""
    if sensor.period > 0 or stage == 0:
        return
    if sensor.delay < t + dt - sensor.times[_newest(sensor)]:
        _delayed(sensor, t + STAGE_TIMES[stage] * dt, outflow, sensor.readings[stage])
    elif stage == 1:
        for later in range(1, 3):
            _recall(sensor, t + STAGE_TIMES[later] * dt - sensor.delay, sensor.readings[later])
        match_stages(sensor.readings, scale)
