"""A system linearized at its steady state, sampled finely enough to integrate over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.analysis.linearization import why_no_linearization
from solver.arrays import Array, Complexes
from solver.errors import ScenarioError
from solver.formula.quadrature import GAUSS_POINTS, gauss_nodes, gauss_weights
from solver.graph import GraphSystem, template_of
from solver.laws.base import Integrator
from solver.system import Arc, System

LAYER_TOLERANCES = (1e-4, 4e-4, 1.6e-3, 6.4e-3)
"""For ∫|f − mean| over a slice of the arc: the first that needs no more than USUAL_SLICES."""
FAR_LEFT = 45.0
MOST_DETAILED_ARCS, MOST_DETAILED_GRAPH_ARCS = 16, 3
USUAL_SLICES, MOST_SLICES = 96, 1024
TOO_QUICK = "the coefficients vary too quickly for the spectrum to be resolved"


class Layers(NamedTuple):
    """An arc as a stack of layers with constant coefficients. Each entry is a layer's integral."""

    round_trip: Array
    """Of 1/λ⁺ + 1/|λ⁻|."""
    damping: Array
    """Of Ḡ₁₁/λ⁺ + Ḡ₂₂/|λ⁻|."""
    upper: Array
    """Of Ḡ₁₂/λ⁺."""
    lower: Array
    """Of Ḡ₂₁/|λ⁻|."""


@dataclass(frozen=True, eq=False)
class LinearArc:
    """∂t R + Λ(x) ∂x R = −Ḡ(x) R, at the nodes of a composite Gauss rule and at both ends."""

    x: Array
    quadrature: Array
    """The weights of the nodes, (nodes,); zero at the ends."""
    speeds: Array
    """|λ⁺| and |λ⁻|, (2, nodes)."""
    travel: Array
    """τ⁺ and τ⁻, the time since a wave came in, (2, nodes)."""
    source: Array
    """Ḡ(0; x), (2, 2, nodes)."""
    tolerances: tuple[float, ...] = LAYER_TOLERANCES

    @cached_property
    def crossing(self) -> Array:
        """The time that each of the two waves takes from end to end."""
        return np.array([self.travel[0, -1], self.travel[1, 0]])

    @cached_property
    def damping(self) -> Array:
        """∫ Ḡᵢᵢ/|λᵢ| dx: a short wave shrinks by exp(−damping) on its way across."""
        return np.asarray(np.einsum("iin,in,n->i", self.source, 1 / self.speeds, self.quadrature))

    @cached_property
    def stiffness(self) -> float:
        """The size of the source, integrated over the time of the slower wave."""
        size = np.abs(self.source).sum(axis=1).max(axis=0)
        return float(self.quadrature @ (size / self.speeds.min(axis=0)))

    @cached_property
    def layers(self) -> Layers:
        """Two for each slice, which together keep its means and first moments.

        That is the commutator-free Magnus method of fourth order. Position is measured in
        round-trip time, in which the speeds are constant, so high frequencies stay accurate.
        """
        inner, slowness = slice(1, -1), 1 / self.speeds
        (a, b), (c, d) = self.source * slowness[:, None]
        weights = (self.quadrature * slowness.sum(axis=0))[inner]
        densities = (np.array([a + d, b, c]) / slowness.sum(axis=0))[:, inner]
        if is_constant(densities):
            return Layers(*(np.append(1, densities[:, 0]) * self.crossing.sum())[:, None])
        starts = _slice_starts(densities, weights, self.tolerances)
        lengths = np.diff(starts, append=weights.size)
        position = (self.travel[0] - self.travel[1])[inner]
        widths = np.add.reduceat(weights, starts)
        offset = position - np.repeat(np.add.reduceat(weights * position, starts) / widths, lengths)
        totals = np.add.reduceat(weights * densities, starts, axis=1)
        moments = np.add.reduceat(weights * densities * offset, starts, axis=1) / widths
        halves = np.stack([totals / 2 - 2 * moments, totals / 2 + 2 * moments], axis=2)
        return _joined(np.vstack([np.repeat(widths / 2, 2), halves.reshape(3, -1)]))


def _joined(layers: Array) -> Layers:
    """With neighbours of equal coefficients as one."""
    densities = layers[1:] / layers[0]
    differs = ~np.isclose(densities[:, 1:], densities[:, :-1], rtol=1e-6, atol=0).all(axis=0)
    return Layers(*np.add.reduceat(layers, np.flatnonzero(np.append(True, differs)), axis=1))


def _slice_starts(
    densities: Array, weights: Array, tolerances: Sequence[float]
) -> NDArray[np.intp]:
    """Slices of whole panels are halved by index, which closes in on where the panels are dense."""
    for tolerance in tolerances:
        starts = np.zeros(1, np.intp)
        while True:
            lengths = np.diff(starts, append=weights.size)
            means = np.add.reduceat(weights * densities, starts, 1) / np.add.reduceat(
                weights, starts
            )
            errors = weights * np.abs(densities - np.repeat(means, lengths, axis=1)).sum(axis=0)
            coarse = (np.add.reduceat(errors, starts) > tolerance) & (lengths > GAUSS_POINTS.size)
            if not coarse.any():
                break
            halves = lengths // GAUSS_POINTS.size // 2 * GAUSS_POINTS.size
            starts = np.union1d(starts, (starts + halves)[coarse])
        if starts.size <= USUAL_SLICES:
            break
    if starts.size > MOST_SLICES:
        raise ScenarioError("model", TOO_QUICK)
    return starts


class Closure(NamedTuple):
    """own · inflow = matrix · outflow + given · disturbance, for each of some values of s."""

    own: Complexes
    matrix: Complexes
    given: Complexes


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """The arcs, joined by inflow = B(κ) · outflow. Equal arcs are one object."""

    system: System
    arcs: tuple[LinearArc, ...]
    delay: float = 0.0
    """With which B(κ) − B(0) sees the outflow."""
    integrator: Integrator | None = None

    @property
    def is_static(self) -> bool:
        """Whether the inflow depends on the present outflow alone."""
        return not (self.delay or self.integrator)

    def boundary(self, gain: float) -> Array:
        return self.system.boundary(gain)

    def closure(self, gain: float, s: Complexes, delayed: Complexes | None = None) -> Closure:
        """The boundary condition on a mode e^(st). `delayed` takes the place of e^(−s · delay)."""
        direct = self.boundary(0.0 if self.delay or delayed is not None else gain)
        matrix = np.broadcast_to(direct.astype(complex), (s.size, *direct.shape))
        if self.delay or delayed is not None:
            delayed = np.exp(-s * self.delay) if delayed is None else delayed
            matrix = matrix + delayed[:, None, None] * (self.boundary(gain) - direct)
        own = given = np.ones((s.size, len(direct)), complex)
        if self.integrator:
            # Divided by a pole to the left of every search, which keeps the entries bounded.
            pole, matrix, own = s + FAR_LEFT / self.longest, matrix.copy(), own.copy()
            own[:, 1], given[:, 1] = (s + self.integrator.minus) / pole, s / pole
            matrix[:, 1] *= given[:, 1:]
            matrix[:, 1, 0] -= self.integrator.plus / pole
        return Closure(own, matrix, given)

    @property
    def crossing(self) -> Array:
        return self.system.crossing_times

    @cached_property
    def longest(self) -> float:
        """The longest crossing time, or the delay: the unit in which tolerances are stated."""
        return max(float(self.crossing.max()), self.delay)

    @cached_property
    def damping(self) -> Array:
        """Of every wave, in the order of the boundary matrix."""
        return np.array([arc.damping for arc in self.arcs]).T.ravel()

    @cached_property
    def stiffness(self) -> float:
        return max(arc.stiffness for arc in self.arcs)


def is_large(system: System) -> bool:
    """Whether it is surveyed at fewer gains and with cheaper searches."""
    most = MOST_DETAILED_GRAPH_ARCS if isinstance(system, GraphSystem) else MOST_DETAILED_ARCS
    return len(system.arcs) > most


def is_constant(values: Array) -> bool:
    """Whether the values are constant along their last axis, up to rounding."""
    return bool(np.ptp(values, axis=-1).max() <= 1e-12 * np.abs(values).max())


def linearize(
    system: System, delay: float = 0.0, integrator: Integrator | None = None
) -> LinearProblem:
    """The linear problem that small deviations from the steady state obey."""
    if reason := why_no_linearization(system):
        raise ScenarioError("model", reason[0].lower() + reason[1:-1])
    if system.varies_in_time:
        raise ScenarioError("model", "the boundary changes with t, so the loop has no spectrum")
    keys = [(arc.length, arc.speed, arc.source) for arc in system.arcs]
    distinct = {
        key: _sampled(arc) for key, arc in dict(zip(keys, system.arcs, strict=True)).items()
    }
    if template_of(system) and is_large(system):  # smooth coefficients need few layers
        distinct = {k: replace(a, tolerances=LAYER_TOLERANCES[2:]) for k, a in distinct.items()}
    return LinearProblem(system, tuple(distinct[key] for key in keys), delay, integrator)


def _sampled(arc: Arc) -> LinearArc:
    edges, complete = arc.panels
    if not complete:
        raise ScenarioError("model", TOO_QUICK)
    x = np.concatenate([[0.0], gauss_nodes(edges).ravel(), [arc.length]])
    source = np.asarray(arc.linearization(x), dtype=float)
    if not np.isfinite(source).all():
        raise ScenarioError("model", "the source has no finite derivative at the steady state")
    weights = np.pad(gauss_weights(edges).ravel(), 1)
    return LinearArc(x, weights, np.abs(arc.speeds(x)), np.asarray(arc.travel_times(x)), source)
