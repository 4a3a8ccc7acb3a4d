"""What acts on a run from outside, as trees and arrays: disturbances, the sensor and events."""

import copy
import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Array
from solver.engine.initial import initial_state
from solver.errors import ScenarioError
from solver.formula.domain import where_not_finite
from solver.formula.tree import ZERO, Expr, Pair, X, evaluate, substitute
from solver.formula.typed import Formula
from solver.limits import LARGEST_NUMBER, MAX_EVENTS, MOST_CACHED_CELLS
from solver.models.nodes import offtake_shares
from solver.scenario import Scenario
from solver.scenario.sections import Control
from solver.scenario.time_sections import Disturbance, Event
from solver.system import Input, Schedule

NOISE_PERIOD = 0.01
"""Of the longest crossing time: how long a noisy reading is held, unless a period is given."""
CHECKED_TIMES = 257


class Disturbances(NamedTuple):
    inputs: tuple[Input, ...] = ()
    sources: tuple[Pair, ...] = ()
    """For each arc, or nothing."""


class Phase(NamedTuple):
    """The time from an event on."""

    start: float
    control: Control
    push: Array | None
    """Cell averages, (2, cells of all arcs)."""


def is_disturbed(scenario: Scenario) -> bool:
    """Whether something keeps entering that the state does not cause."""
    return bool(scenario.sensor.noise) or any(disturbances(scenario))


def sample_period(scenario: Scenario) -> float:
    sensor = scenario.sensor
    usual = NOISE_PERIOD * float(scenario.system.crossing_times.max())
    return sensor.period or (usual if sensor.noise else 0.0)


def disturbances(scenario: Scenario) -> Disturbances:
    """The model's and the scenario's, without those that are zero."""
    if not scenario.system.forcing and scenario.disturbance == _NONE:
        return Disturbances()
    return _disturbances(scenario)


_NONE = Disturbance()


@lru_cache(maxsize=16)
def _disturbances(scenario: Scenario) -> Disturbances:
    system, table = scenario.system, scenario.disturbance.table
    n, inputs = len(system.arcs), list(system.forcing)
    for _, signal in inputs:
        if isinstance(signal, Expr):
            _check(substitute(signal, {"kappa": 0.5}), scenario, 1.0, "model")
    for side, key in enumerate(("plus", "minus")):
        inputs += [
            Input(side * n + k, tree)
            for k, tree in enumerate(_trees(scenario, key))
            if tree is not ZERO
        ]
        if table and table.t and any(column := getattr(table, key) or ()):
            arcs = [table.arc - 1] if table.arc else range(n)
            inputs += [Input(side * n + k, Schedule(table.t, column)) for k in arcs]
    for index, offtake in enumerate(scenario.disturbance.offtake or ()):
        if (flow := offtake.flow.tree(1.0)) is not ZERO:
            _check(flow, scenario, 1.0, f"disturbance.offtake[{index}].flow")
            inputs += [Input(k, share * flow) for k, share in offtake_shares(system, offtake.node)]
    sources = tuple(
        zip(_trees(scenario, "source_plus"), _trees(scenario, "source_minus"), strict=True)
    )
    acts = any(tree is not ZERO for pair in sources for tree in pair)
    return Disturbances(tuple(inputs), sources if acts else ())


def _trees(scenario: Scenario, key: str) -> list[Expr]:
    given, trees = getattr(scenario.disturbance, key) or Formula("0"), []
    for k, arc in enumerate(scenario.system.arcs):
        text, index = (given, "") if isinstance(given, Formula) else (given[k], f"[{k}]")
        tree = text.tree(arc.length)
        if tree not in trees:
            _check(tree, scenario, arc.length, f"disturbance.{key}{index}")
        trees.append(tree)
    return trees


def _check(tree: Expr, scenario: Scenario, length: float, field: str) -> None:
    end_time = scenario.grid.end_time
    t, x = np.linspace(0, end_time, CHECKED_TIMES)[:, None], np.linspace(0, length, 33)
    moderate = np.abs(evaluate(tree, t=t, x=x)) <= LARGEST_NUMBER
    when = None if moderate.all() else float(t[np.argmin(moderate.all(axis=1)), 0])
    if when is None:  # a pole may lie between those times, or between those places
        when = where_not_finite(substitute(tree, {"t": X, "x": length / math.e}), end_time)
        if (place := where_not_finite(tree, length, t=end_time / math.e)) is not None:
            raise ScenarioError(field, f"is not finite at x = {place:.4g}")
    if when is not None:
        raise ScenarioError(field, f"is not finite, or above {LARGEST_NUMBER:g}, at t = {when:.4g}")


def is_small(scenario: Scenario) -> bool:
    """Whether its set-up is kept for the next run."""
    return len(scenario.system.arcs) * scenario.grid.cells <= MOST_CACHED_CELLS


def uncontrolled(scenario: Scenario) -> Scenario:
    """A key for what depends on neither the control nor the events."""
    bare = copy.copy(scenario)  # `replace` would check every formula again
    vars(bare).update(control=_ANY_CONTROL, events=())
    return bare


def _push(scenario: Scenario, event: Event) -> Array | None:
    return initial_state(replace(scenario, initial=data)) if (data := event.push) else None


_cached_push = lru_cache(maxsize=MAX_EVENTS)(_push)
_ANY_CONTROL = Control()


def phases(scenario: Scenario) -> list[Phase]:
    """The first starts at t = 0. Events at one time are merged, and those from T on left out."""
    found = [Phase(0.0, scenario.control, None)]
    if not scenario.events:
        return found
    bare, push_of = uncontrolled(scenario), _cached_push if is_small(scenario) else _push
    for index, event in sorted(enumerate(scenario.events), key=lambda item: item[1].time or 0):
        time = event.time or 0.0
        if time >= scenario.grid.end_time:
            break
        try:
            control = scenario.control_after(found[-1].control, event)
            push = push_of(bare, event)
        except ScenarioError as error:
            raise ScenarioError(
                f"events[{index}].{error.field.removeprefix('initial.')}", error.reason
            ) from None
        if time == found[-1].start and (earlier := found.pop().push) is not None:
            push = earlier if push is None else earlier + push
        found.append(Phase(time, control, push))
    return found
