"""What the actuated part of the boundary reads: the outflow delayed, sampled, and with noise."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.scheme.compiled import Record, compiled, inlined
from solver.scheme.forcing import STAGE_TIMES, match_stages

STENCIL = 4
SAME_INSTANT = 1e-9
"""Of a period."""


class SensorState(Record):
    stored: int
    """How many instants the history holds."""
    newest: int
    """The place of the last in the ring."""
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


@inlined
def _place(sensor: Sensor, age: int) -> int:
    """In the ring, of the instant that has `age` later ones. A remainder would cost a division."""
    place = sensor.state.newest - age
    return place if place >= 0 else place + sensor.times.size


@compiled
def _recall(sensor: Sensor, t: float, out: Array) -> None:
    """The outflow at an earlier time, by the cubic through the nearest instants; zero before 0."""
    times, stored = sensor.times, sensor.state.stored
    for wave in range(out.size):
        out[wave] = 0.0
    if t < -SAME_INSTANT * sensor.delay:
        return
    older, newer = stored - 1, 0
    while older - newer > 1:
        middle = (older + newer) // 2
        older, newer = (middle, newer) if times[_place(sensor, middle)] <= t else (older, middle)
    stop = min(max(older + 2, STENCIL), stored)
    start = max(stop - STENCIL, 0)
    for j in range(start, stop):
        place, above, below = _place(sensor, j), 1.0, 1.0
        for k in range(start, stop):
            if k != j:
                above *= t - times[_place(sensor, k)]
                below *= times[place] - times[_place(sensor, k)]
        for wave in range(out.size):
            out[wave] += above / below * sensor.history[place, wave]


@compiled
def _delayed(sensor: Sensor, t: float, outflow: Array, out: Array) -> None:
    """The outflow at t − delay, where `outflow` is that at t."""
    newest = sensor.state.newest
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
    if state.stored == 0 or t - sensor.times[state.newest] >= sensor.spacing:
        state.stored = min(state.stored + 1, sensor.times.size)
        state.newest = (state.newest + 1) % sensor.times.size
        sensor.times[state.newest] = t
        for wave in range(outflow.size):
            sensor.history[state.newest, wave] = outflow[wave]
    if sensor.period == 0:
        _delayed(sensor, t, outflow, reading)
    elif t >= state.next_sample - SAME_INSTANT * sensor.period:
        _delayed(sensor, t, outflow, reading)
        for wave in range(outflow.size):
            reading[wave] += sensor.noise * standard_normal(sensor.seed, state.samples, wave)
            sensor.readings[1, wave] = sensor.readings[2, wave] = reading[wave]
        state.samples += 1
        state.next_sample = state.samples * sensor.period


@inlined
def read_stage(
    sensor: Sensor, t: float, dt: float, stage: int, outflow: Array, scale: float
) -> None:
    """Set the reading for a later stage, which has this outflow."""
    if sensor.period > 0 or stage == 0:
        return
    if sensor.delay < t + dt - sensor.times[sensor.state.newest]:
        _delayed(sensor, t + STAGE_TIMES[stage] * dt, outflow, sensor.readings[stage])
    elif stage == 1:
        for later in range(1, 3):
            _recall(sensor, t + STAGE_TIMES[later] * dt - sensor.delay, sensor.readings[later])
        match_stages(sensor.readings, scale)
