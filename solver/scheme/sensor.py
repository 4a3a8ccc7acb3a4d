"""Signals on their way through the sensor: delayed, sampled, and with noise."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.scheme.compiled import Record, compiled, inlined
from solver.scheme.forcing import STAGE_TIMES, match_stages

STENCIL = 4
SAME_INSTANT = 1e-9
"""Of a period."""


class ChannelState(Record):
    stored: int
    """How many instants the history holds."""
    newest: int
    """The place of the last in the ring."""
    samples: int
    next_sample: float
    span_start: float
    largest: float
    """The largest signal since `span_start`, and in the span of one delay before it."""
    largest_before: float


class Channel(NamedTuple):
    """A vector of signals."""

    active: bool
    delay: float
    noise: float
    period: float
    seed: int
    first_signal: int
    """The number by which the first draws its noise."""
    spacing: float
    """The least time between two instants of the history, which bounds its length."""
    returns: bool
    """Whether anything that leaves comes back before the run ends."""
    state: ChannelState
    times: Array
    history: Array
    """(instants, signals), as a ring."""
    readings: Array
    """(stage, signals)."""


def history_length(delay: float, longest_step: float) -> int:
    return math.ceil(min(2 * delay / longest_step, 1e15)) + 2 * STENCIL


def build_channel(
    signals: int,
    longest_step: float,
    end_time: float,
    delay: float = 0.0,
    period: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
    first_signal: int = 0,
) -> Channel:
    # A longer delay than the run reads zero throughout, and needs no longer a history.
    delay = min(delay, 1.001 * end_time)
    length = history_length(delay, longest_step)
    return Channel(
        active=bool(delay or period),
        delay=float(delay),
        noise=float(noise),
        period=float(period),
        seed=seed,
        first_signal=first_signal,
        spacing=longest_step / 2,
        returns=delay < end_time,
        state=ChannelState.new(next_sample=0.0 if period else math.inf),
        times=np.zeros(length),
        history=np.zeros((length, signals)),
        readings=np.zeros((len(STAGE_TIMES), signals)),
    )


@inlined
def _mix(value: np.uint64) -> np.uint64:
    """SplitMix64's step and finalizer."""
    value = value + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def standard_normal(seed: int, sample: int, signal: int) -> float:
    """A function of these three alone, so that every grid sees the same noise (Box-Muller)."""
    first = _mix(_mix(_mix(np.uint64(seed)) ^ np.uint64(sample)) ^ np.uint64(signal))
    radius = float(first >> np.uint64(11)) + 1
    angle = float(_mix(first) >> np.uint64(11))
    return math.sqrt(-2 * math.log(radius / 2**53)) * math.cos(2 * math.pi * angle / 2**53)


@inlined
def _place(channel: Channel, age: int) -> int:
    """In the ring, of the instant that has `age` later ones. A remainder would cost a division."""
    place = channel.state.newest - age
    return place if place >= 0 else place + channel.times.size


@compiled
def _recall(channel: Channel, t: float, stage: int) -> None:
    """Read the signals of an earlier time, by the cubic through the nearest instants."""
    times = channel.times
    history = channel.history
    out = channel.readings[stage]
    for signal in range(out.size):
        out[signal] = 0.0
    if t < -SAME_INSTANT * channel.delay:
        return
    older = channel.state.stored - 1
    newer = 0
    while older - newer > 1:
        middle = (older + newer) // 2
        if times[_place(channel, middle)] <= t:
            older = middle
        else:
            newer = middle
    stop = min(max(older + 2, STENCIL), channel.state.stored)
    start = max(stop - STENCIL, 0)
    for j in range(start, stop):
        place = _place(channel, j)
        above = 1.0
        below = 1.0
        for k in range(start, stop):
            if k != j:
                above *= t - times[_place(channel, k)]
                below *= times[place] - times[_place(channel, k)]
        for signal in range(out.size):
            out[signal] += above / below * history[place, signal]


@compiled
def _read_delayed(channel: Channel, t: float, present: Array, stage: int) -> None:
    """Read the signals of the time t − delay, where `present` holds those of t."""
    newest = channel.state.newest
    since = t - channel.times[newest]
    if channel.delay >= since and channel.delay > 0:
        _recall(channel, t - channel.delay, stage)
        return
    share = channel.delay / since if channel.delay > 0 else 0.0
    for signal in range(present.size):
        change = channel.history[newest, signal] - present[signal]
        channel.readings[stage, signal] = present[signal] + share * change


@inlined
def delayed_peak(channel: Channel) -> float:
    """The size of what has left and is still to come back, which is part of the state.

    Values at an end overshoot the averages. Halved, they count only where the domain has less.
    """
    state = channel.state
    return max(state.largest, state.largest_before) / 2 if channel.returns else 0.0


@compiled
def observe(channel: Channel, t: float, present: Array) -> None:
    """At the start of a step, keep the signals and set the first stage's reading.

    A step that is taken again may call this again.
    """
    state = channel.state
    if t - state.span_start >= channel.delay:
        state.span_start = t
        state.largest_before = state.largest
        state.largest = 0.0
    for signal in range(present.size):
        state.largest = max(state.largest, abs(present[signal]))
    if state.stored == 0 or t - channel.times[state.newest] >= channel.spacing:
        state.stored = min(state.stored + 1, channel.times.size)
        state.newest = (state.newest + 1) % channel.times.size
        channel.times[state.newest] = t
        for signal in range(present.size):
            channel.history[state.newest, signal] = present[signal]
    if channel.period == 0:
        _read_delayed(channel, t, present, 0)
    elif t >= state.next_sample - SAME_INSTANT * channel.period:
        _read_delayed(channel, t, present, 0)
        for signal in range(present.size):
            noise = standard_normal(channel.seed, state.samples, channel.first_signal + signal)
            reading = channel.readings[0, signal] + channel.noise * noise
            for stage in range(len(STAGE_TIMES)):
                channel.readings[stage, signal] = reading
        state.samples += 1
        state.next_sample = state.samples * channel.period


@compiled
def read_stage(
    channel: Channel, t: float, dt: float, stage: int, present: Array, scale: float
) -> None:
    """Set the reading for a later stage of the step from t, which has the signals `present`."""
    if channel.period > 0:
        return
    if channel.delay < t + dt - channel.times[channel.state.newest]:
        _read_delayed(channel, t + STAGE_TIMES[stage] * dt, present, stage)
    elif stage == 1:
        for later in range(1, len(STAGE_TIMES)):
            _recall(channel, t + STAGE_TIMES[later] * dt - channel.delay, later)
        match_stages(channel.readings, scale)
