"""The model `gas-grid`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from solver.arrays import Indices
from solver.errors import ScenarioError, quoted
from solver.keys import between, declare, positive
from solver.lists import from_json
from solver.models.base import BUMP, Model, Scales, rounded
from solver.models.gas import DISTURBANCE, GAS_EQUATIONS, KILOMETRE, gas_variables
from solver.models.gas_grid.arcs import pipe_arcs
from solver.models.gas_grid.elements import Bar, GasGraph
from solver.models.gas_grid.example import EXAMPLE
from solver.models.gas_grid.joining import Joined, join
from solver.models.gas_grid.steady_flow import Steady, solve_steady
from solver.models.nodes import (
    ALL,
    CONTROL_HELP,
    ControlAt,
    control_equation,
    controlled_nodes,
    offtake_inputs,
    or_none,
)
from solver.system import Input, Schedule, System

SHORTEST_SHARE = 1 / 64
"""Of the longest pipe: half a cell of the default grid."""


def _network(value: object) -> GasGraph:
    try:
        return GasGraph.read(from_json(value) if isinstance(value, str) else value, "")
    except ScenarioError as error:
        raise ScenarioError(error.field.removeprefix("scenario"), error.reason) from None


class GasGrid(Model):
    title = "Gas grid"
    blurb = "Gas pipes with loops, heights and compressors."

    name: str = "gas-grid"
    network: Annotated[GasGraph, PlainValidator(_network)] = declare(
        EXAMPLE, "Network", "Its nodes, pipes, links and compressors.", "arcs"
    )
    control_at: ControlAt = declare(ALL, "Control at", CONTROL_HELP, "list")
    pressure: Bar = declare(
        None, "Pressure", "At the largest supply, unless nodes hold their own.", unit="bar"
    )
    compression: Annotated[float, between(1, 100)] = declare(
        1.0, "Compression", "The ratio of compressors that have no setting of their own."
    )
    shortest_pipe: Annotated[float | None, or_none(positive())] = declare(
        None, "Shortest pipe", "Shorter ones carry no waves. Empty: 1/64 of the longest.", unit="km"
    )

    @property
    def steady(self) -> Steady:
        return _steady(self.network, self.pressure, self.compression)

    def build(self) -> System:
        graph = self.network
        steady = self.steady
        kept = self._kept()
        arcs, template = pipe_arcs(graph, steady, kept)
        ends = {node.name: bool(node.role) for node in graph.nodes}
        joined = join(graph, steady, kept, controlled_nodes(self.control_at, ends))
        return System(
            arcs,
            variables=gas_variables("bar"),
            x_unit="km",
            t_unit="s",
            facts=dict(_facts(graph, steady, kept)),
            forcing=tuple(_forcing(graph, steady, joined)),
            junctions=joined.junctions,
            nodes=joined.nodes,
            links=joined.links,
            template=template,
            equal_cells=False,
        )

    def _kept(self) -> Indices:
        """The pipes that carry waves."""
        lengths = np.array([pipe.length for pipe in self.network.pipes])
        shortest = self.shortest_pipe or SHORTEST_SHARE * lengths.max()
        if shortest > lengths.max():
            reason = f"leaves no pipe: the longest has {lengths.max():g} km"
            raise ScenarioError("model.shortest_pipe", reason)
        return np.flatnonzero(lengths >= shortest)

    def equations(self) -> list[str]:
        mass, momentum, invariants = GAS_EQUATIONS
        slope = r" - \frac{g \sin\alpha}{c^2}\, p"
        return [mass, momentum + slope, invariants, control_equation(self.control_at)]

    def scales(self) -> Scales:
        """From the pipes alone, so that a network without a steady state still has defaults."""
        graph = self.network
        times = [pipe.length * KILOMETRE / graph.sound_speed for pipe in graph.pipes]
        held = self.pressure or max(node.pressure or 0 for node in graph.nodes) or 50
        settling = rounded(max(20 * max(times), sum(times)))
        end_time = graph.duration or _covering_schedules(graph, settling)
        rate = 0.025 / max(times)
        return Scales(
            rounded(rate, 1), rounded(20 * rate, 1), end_time, rounded(DISTURBANCE * held)
        )

    def default_initial(self) -> Mapping[str, Any]:
        """A bump on the longest pipe, unless a schedule disturbs the network."""
        if any(node.schedule for node in self.network.nodes):
            return {"plus": "0", "minus": "0"}
        longest = max(pipe.length for pipe in self.network.pipes)
        # As a formula in L, it stays valid whichever pipes are too short to carry waves.
        bump = f"{self.scales().amplitude:g}*{BUMP}*(L >= {longest!r})"
        return {"plus": bump, "minus": bump}


_steady = lru_cache(maxsize=16)(solve_steady)


def _covering_schedules(graph: GasGraph, settling: float) -> float:
    """The time to settle, counted from the last step of a schedule if it would miss that step.

    Links leave the default end time out, so it must stay as it is wherever it covers the steps.
    """
    last = max((node.schedule[-1][0] for node in graph.nodes if node.schedule), default=0.0)
    if last < settling:
        return settling
    second_digit = 10.0 ** (math.floor(math.log10(last + settling)) - 1)
    return rounded(math.ceil((last + settling) / second_digit) * second_digit)


def _facts(graph: GasGraph, steady: Steady, kept: Indices) -> Iterator[tuple[str, str]]:
    sizes = _counted({"pipe": len(graph.pipes), "compressor": len(graph.compressors)})
    yield "Network", f"{graph.title}, {sizes}" if graph.title else sizes
    low, high = steady.pressure.min(), steady.pressure.max()
    lowest = graph.nodes[int(steady.pressure.argmin())].name
    yield "Steady pressure", f"{low:.4g} to {high:.4g} bar, lowest at {lowest}"
    if graph.links:
        yield "Joined without loss", _counted(Counter(link.kind for link in graph.links))
    if short := [graph.pipes[k] for k in np.setdiff1d(np.arange(len(graph.pipes)), kept)]:
        volumes = [sum(p.area * p.length for p in pipes) for pipes in (short, graph.pipes)]
        longest = max(short, key=lambda pipe: pipe.length)
        which = f"{len(short)} pipes, up to" if len(short) > 1 else f"{longest.label},"
        treatment = (
            f"{which} {longest.length * KILOMETRE:.4g} m long, with {volumes[0] / volumes[1]:.2%} "
            "of the volume: in the steady state as pipes, and for waves part of a junction"
        )
        yield "Too short for waves", treatment
    if steady.idle:
        names = ", ".join(compressor.label for compressor in steady.idle[:5])
        more = f" and {len(steady.idle) - 5} more" * (len(steady.idle) > 5)
        yield "Idle compressors", f"{names}{more}: bypassed, or their outlet is held already"
    pressure = dict(zip((node.name for node in graph.nodes), steady.pressure, strict=True))
    if lowering := [
        each.label
        for each in graph.compressors
        if pressure[each.ends[1]] < pressure[each.ends[0]] * (1 - 1e-9)
    ]:
        yield "Set below their inlet pressure", ", ".join(lowering[:5])


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(
        f"{count} {what.replace('-', ' ')}{'s' * (count > 1)}"
        for what, count in counts.items()
        if count
    )


def _forcing(graph: GasGraph, steady: Steady, joined: Joined) -> Iterator[Input]:
    """The schedules, as steps in what enters the pipes."""
    held = {k: joined.nodes[k].junction for k in steady.held}
    moves: dict[int, tuple[Schedule, float, bool]] = {}
    for k, (given, node) in enumerate(zip(graph.nodes, joined.nodes, strict=True)):
        field = f"model.network.nodes[{k}].schedule"
        start = given.pressure or given.offtake or given.supply or 0.0
        steps = ((0.0, start), *(given.schedule or ()))
        if k in held and given.pressure:
            change = _steps(steps) * (1 / start)
            move = change, start / node.ratio, node.controlled
            if moves.setdefault(node.junction, move)[0] != change:
                reason = f"{quoted(node.name)} is joined to a supply with another schedule"
                raise ScenarioError(field, reason)
        elif k in held and given.schedule:
            raise ScenarioError(field, f"{quoted(node.name)} balances the other flows")
        elif given.schedule:
            sign = 1 if given.offtake is not None else -1
            yield from offtake_inputs(node, _steps(steps) * sign)
    for junction, (change, common, controlled) in moves.items():
        for wave in joined.junctions[junction].leaving.tolist() if change.t else ():
            yield Input(wave, change * (2 * common * joined.ratios[wave]), controlled)


def _steps(steps: tuple[tuple[float, float], ...]) -> Schedule:
    """The departure from the first value."""
    jumps = [(t, value) for (_, old), (t, new) in pairwise(steps) for value in (old, new)]
    return Schedule(tuple(t for t, _ in jumps), tuple(value - steps[0][1] for _, value in jumps))
