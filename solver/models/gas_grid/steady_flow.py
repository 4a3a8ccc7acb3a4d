"""The steady state of a gas network with loops, heights and compressors.

Along a pipe, (p²)′ = −f c² q|q| / D − 2 g p² sin α / c² has a closed form. So the unknowns are one
mass flow for each pipe and one p² for each group of joined nodes, and Newton's method finds them.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Array, Indices
from solver.errors import ScenarioError, quoted
from solver.models.constants import STANDARD_GRAVITY
from solver.models.gas import KILOMETRE, PASCALS
from solver.models.gas_grid.elements import Element, GasGraph
from solver.models.gas_grid.groups import Groups

BAR = PASCALS["bar"]
FIELD = "model.network"
MOST_STEPS = 200
TOLERANCE = 1e-13
"""Of a pipe's equation, relative to the largest p²."""


class Pipes(NamedTuple):
    """One entry for each pipe, with (p²)′ = −resistance · ṁ|ṁ| − lift · p² in bar, km and kg/s."""

    start: Indices
    end: Indices
    length: Array
    resistance: Array
    lift: Array

    def take(self, indices: Indices) -> "Pipes":
        columns: list[Any] = [column[indices] for column in self]
        return Pipes(*columns)

    def mean_decay(self, x: Array) -> Array:
        """∫₀ˣ exp(−lift · s) ds."""
        level = self.lift == 0
        return np.where(level, x, -np.expm1(-self.lift * x) / np.where(level, 1, self.lift))


@dataclass(frozen=True, eq=False)
class Steady:
    pipes: Pipes
    pressure: Array
    """At each node, in bar."""
    flow: Array
    """In each pipe, in kg/s."""
    held: dict[int, float]
    """The nodes at which a supply holds the pressure."""
    idle: tuple[Element, ...]
    """Compressors that are bypassed, or whose outlet pressure something else holds."""


def solve_steady(graph: GasGraph, pressure: float | None, compression: float) -> Steady:
    index = {node.name: k for k, node in enumerate(graph.nodes)}
    pipes, held = _pipes(graph, index), _held_nodes(graph, pressure)
    groups = _Grouping(graph, index, held, compression)
    groups.require_supplies(pipes)
    offtake = np.array([(node.offtake or 0) - (node.supply or 0) for node in graph.nodes], float)
    squares, flow = _newton(pipes, groups, offtake)
    _require_pressure(graph, pipes, squares, flow, pressure is not None)
    return Steady(pipes, np.sqrt(squares), flow, held, tuple(groups.idle))


def _pipes(graph: GasGraph, index: dict[str, int]) -> Pipes:
    start, end = np.array([[index[name] for name in pipe.ends] for pipe in graph.pipes]).T
    heights = np.array([node.height or 0.0 for node in graph.nodes])
    length, drag = np.array(
        [(pipe.length, pipe.friction / pipe.diameter / pipe.area**2) for pipe in graph.pipes]
    ).T
    given = np.array([np.nan if pipe.rise is None else pipe.rise for pipe in graph.pipes])
    rise = np.where(np.isnan(given), heights[end] - heights[start], given)
    exponent = 2 * STANDARD_GRAVITY * rise / graph.sound_speed**2
    if np.abs(exponent).max() > 20:
        label = quoted(graph.pipes[np.argmax(np.abs(exponent))].label, 80)
        raise ScenarioError(FIELD, f"the pipe {label} rises too far for a gas of this sound speed")
    resistance = drag * (graph.sound_speed / BAR) ** 2 * KILOMETRE
    return Pipes(start, end, length, resistance, exponent / length)


def _held_nodes(graph: GasGraph, pressure: float | None) -> dict[int, float]:
    if held := {k: node.pressure for k, node in enumerate(graph.nodes) if node.pressure}:
        if pressure is not None:
            name = quoted(graph.nodes[min(held)].name)
            reason = f"has no use here: the network holds its own pressures, as at {name}"
            raise ScenarioError("model.pressure", f"{reason}. Leave it empty")
        return held
    supplies = {k: node.supply for k, node in enumerate(graph.nodes) if node.supply is not None}
    if not supplies:
        raise ScenarioError(FIELD, "has no supply; give a node a pressure")
    largest = max(supplies, key=supplies.__getitem__)
    if pressure is None:
        name = quoted(graph.nodes[largest].name)
        raise ScenarioError("model.pressure", f"is needed: the pressure in bar at {name}")
    return {largest: pressure}


class _Grouping:
    """Which nodes share a pressure, which share a balance of mass, and which pressures are set."""

    def __init__(
        self, graph: GasGraph, index: dict[str, int], held: dict[int, float], compression: float
    ) -> None:
        self.graph, self.held = graph, held
        self.pressures, self.masses = Groups(len(index)), Groups(len(index))
        self.idle: list[Element] = []
        self.outlets: list[tuple[int, int]] = []
        self.fixed: dict[int, tuple[float, str]] = {}
        """By a group's root: its pressure, and what sets it."""
        for link in graph.links:
            for groups in (self.pressures, self.masses):
                groups.join(*map(index.__getitem__, link.ends))
        joined = self.pressures.labels()[0]
        working = []
        for compressor in graph.compressors:
            start, end = map(index.__getitem__, compressor.ends)
            if joined[start] == joined[end]:
                self.idle.append(compressor)
            elif compressor.outlet:
                working.append((compressor, start, end, compressor.outlet))
            elif self.pressures.join(start, end, compressor.ratio or compression):
                self.masses.join(start, end)
            else:
                name = quoted(compressor.label, 80)
                reason = f"the compressor {name} closes a loop of compressors whose ratios disagree"
                raise ScenarioError(FIELD if compressor.ratio else "model.compression", reason)
        for node, bar in held.items():
            self._fix(node, bar, f"the supply {quoted(graph.nodes[node].name)}")
        for compressor, start, end, bar in working:
            if self._fix(end, bar, f"the compressor {quoted(compressor.label, 80)}"):
                self.masses.join(start, end)
                self.outlets.append((start, end))
            else:  # its flow would be undetermined
                self.idle.append(compressor)

    def _fix(self, node: int, bar: float, cause: str) -> bool:
        """Whether the pressure was still free."""
        root, ratio = self.pressures.find(node)
        if root not in self.fixed:
            self.fixed[root] = bar / ratio, cause
            return True
        before, other = self.fixed[root]
        if abs(before * ratio - bar) > 1e-9 * bar:
            reason = f"{cause} holds {bar:g} bar where {other} holds {before * ratio:g} bar"
            raise ScenarioError(FIELD, f"{reason}, and no pipe lies between them")
        return False

    def require_supplies(self, pipes: Pipes) -> None:
        """Gas must reach every node from a supply. It passes a set outlet only forwards."""
        root, ahead = self.pressures.root, defaultdict(list)
        both_ways = zip([*pipes.start, *pipes.end], [*pipes.end, *pipes.start], strict=True)
        for start, end in (*both_ways, *self.outlets):
            ahead[root(start)].append(root(end))
        reached, waiting = set(), [root(node) for node in self.held]
        while waiting:
            if (group := waiting.pop()) not in reached:
                reached.add(group)
                waiting += ahead[group]
        if lost := [node.name for k, node in enumerate(self.graph.nodes) if root(k) not in reached]:
            names = ", ".join(map(quoted, lost[:4])) + f" and {len(lost) - 4} more" * (
                len(lost) > 4
            )
            reason = f"the part with {names} has no supply that holds a pressure"
            raise ScenarioError(FIELD, f"{reason}; connect it to one, or remove it")


def _newton(pipes: Pipes, groups: _Grouping, offtake: Array) -> tuple[Array, Array]:
    """p² at each node, and the flow in each pipe."""
    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.linalg import splu

    (group, ratio), balance = groups.pressures.labels(), groups.masses.labels()[0]
    known = np.full(group.max() + 1, np.nan)
    for root, (bar, _) in groups.fixed.items():
        known[group[root]] = bar**2
    free, balanced = np.isnan(known), np.ones(balance.max() + 1, bool)
    balanced[balance[list(groups.held)]] = False
    n, each, scale = pipes.length.size, np.arange(pipes.length.size), float(np.nanmax(known))
    column = np.where(free, n + free.cumsum() - 1, -1)[group]
    row = np.where(balanced, n + balanced.cumsum() - 1, -1)[balance]
    decay = np.exp(-pipes.lift * pipes.length)
    loss = pipes.resistance * pipes.mean_decay(pipes.length)

    start, end, ones = pipes.start, pipes.end, np.ones(n)
    rows = np.concatenate([each, each, each, row[start], row[end]])
    columns = np.concatenate([each, column[start], column[end], each, each])
    entries = np.concatenate([ones, decay * ratio[start] ** 2, -(ratio[end] ** 2), -ones, ones])
    used, shape = (rows >= 0) & (columns >= 0), (n + balanced.sum(), n + free.sum())

    squares, flow = np.where(free, scale, known), np.zeros(n)
    typical = max(float(np.abs(offtake).sum()) / 4, 1.0)
    for step in range(MOST_STEPS):
        at_nodes = squares[group] * ratio**2
        mismatch = decay * at_nodes[start] - at_nodes[end] - loss * flow * np.abs(flow)
        if step and np.abs(mismatch).max() <= TOLERANCE * np.abs(at_nodes).max():
            return at_nodes, flow
        arriving = np.bincount(end, flow, offtake.size) - np.bincount(start, flow, offtake.size)
        surplus = np.bincount(balance, arriving - offtake)[balanced]
        # Without a floor, a loop in which nothing flows would make the matrix singular.
        floor = 0.1 * np.sqrt(TOLERANCE * scale / loss)
        entries[:n] = -2 * loss * (np.maximum(np.abs(flow), floor) if step else typical)
        jacobian = coo_array((entries[used], (rows[used], columns[used])), shape=shape)
        try:
            change = splu(jacobian.tocsc()).solve(np.concatenate([mismatch, surplus]))
        except (RuntimeError, ValueError):
            break
        flow -= change[:n]
        squares[free] -= change[n:]
    reason = "no steady state was found; the compressors' settings may leave a flow undetermined"
    raise ScenarioError(FIELD, reason)


def _require_pressure(
    graph: GasGraph, pipes: Pipes, squares: Array, flow: Array, adjustable: bool
) -> None:
    """Name the first place, coming from the supplies, at which the pressure is used up."""
    if squares.min() > 0:
        return
    ends = squares[np.array([pipes.start, pipes.end])]
    emptied = (ends.max(axis=0) > 0) & (ends.min(axis=0) <= 0)
    k = int(np.argmax(np.where(emptied, np.abs(flow), -1)))
    pipe, upstream = graph.pipes[k], int(np.argmax(ends[:, k]))
    reach = pipe.length * ends[upstream, k] / np.ptp(ends[:, k])
    reason = (
        f"no steady state: the pipe {quoted(pipe.label, 80)} would have to carry "
        f"{abs(flow[k]):.4g} kg/s, and its pressure would fall to zero {reach:.3g} km of "
        f"{pipe.length:.4g} km after {quoted(pipe.ends[upstream])}. "
        "Lower the demand or raise the pressure"
    )
    raise ScenarioError("model.pressure" if adjustable else FIELD, reason)
