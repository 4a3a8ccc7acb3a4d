"""A 2×2 system linearized at its steady state, sampled finely enough to integrate over."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.errors import ScenarioError
from solver.formula.tree import Array
from solver.system import System

Complexes = NDArray[np.complex128]

# Many small panels, since a typed coefficient may jump anywhere.
_PANELS = 720
_NODES_PER_PANEL = 3


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """∂t R + Λ(x) ∂x R = −Ḡ(x) R, with inflow = (coupling + κ · actuation) · outflow.

    The nodes are those of a composite Gauss rule, with both ends added at weight zero.
    """

    length: float
    quadrature: Array
    """The weights of the nodes, (nodes,)."""
    speeds: Array
    """|λ⁺| and |λ⁻|, (2, nodes)."""
    travel: Array
    """τ⁺ and τ⁻, the time since a wave came in, (2, nodes)."""
    source: Array
    """Ḡ(0; x), (2, 2, nodes)."""
    coupling: Array
    actuation: Array
    reflects_plainly: bool
    """Whether each end returns κ times the wave that arrives there."""

    def boundary(self, gain: float) -> Array:
        """B(κ)."""
        return self.coupling + gain * self.actuation

    @cached_property
    def crossing(self) -> Array:
        """The time that each of the two waves takes from end to end."""
        return np.array([self.travel[0, -1], self.travel[1, 0]])

    @cached_property
    def longest(self) -> float:
        """The longer crossing time: the unit in which tolerances are stated."""
        return float(self.crossing.max())

    @cached_property
    def damping(self) -> Array:
        """∫ Ḡᵢᵢ/|λᵢ| dx: a short wave shrinks by exp(−damping) on its way across."""
        return np.asarray(np.einsum("iin,in,n->i", self.source, 1 / self.speeds, self.quadrature))

    @cached_property
    def stiffness(self) -> float:
        """The size of the source in units of the crossing time."""
        return float(np.abs(self.source).sum(axis=1).max()) * self.longest

    @cached_property
    def is_uniform(self) -> bool:
        """Whether the speeds and the source are the same at every x."""
        return is_constant(self.speeds) and is_constant(self.source)


def is_constant(values: Array) -> bool:
    """Whether the values are constant along their last axis, up to rounding."""
    return bool(np.ptp(values, axis=-1).max() <= 1e-12 * np.abs(values).max())


def linearize(system: System) -> LinearProblem:
    """The linear problem that small deviations from the steady state obey."""
    if len(system.arcs) != 1:
        reason = f"the spectrum is computed for one arc, and this network has {len(system.arcs)}"
        raise ScenarioError("model.name", reason)
    (arc,) = system.arcs
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
    width = arc.length / _PANELS
    inner = (np.arange(_PANELS)[:, None] + (nodes + 1) / 2).ravel() * width
    x = np.concatenate([[0.0], inner, [arc.length]])
    source = np.asarray(arc.linearization(x), dtype=float)
    if not np.isfinite(source).all():
        raise ScenarioError("model", "the source has no finite derivative at the steady state")
    return LinearProblem(
        length=arc.length,
        quadrature=np.pad(np.tile(weights * width / 2, _PANELS), 1),
        speeds=np.abs(arc.speeds(x)),
        travel=np.asarray(arc.travel_times(x)),
        source=source,
        coupling=np.asarray(system.coupling, dtype=float),
        actuation=np.asarray(system.actuation, dtype=float),
        reflects_plainly=system.has_default_boundary,
    )
