"""Disturbances that are too brief for the time step, or too narrow for the cells."""

import numpy as np

from solver.engine.preparation import prepare
from solver.engine.schedule import disturbances
from solver.formula.quadrature import gauss_nodes, gauss_weights, partition
from solver.formula.separation import separate
from solver.formula.tree import ZERO, Array, Expr, X, evaluate, profile, substitute
from solver.scenario import Scenario
from solver.scheme.forcing import TWO_GAUSS_POINTS
from solver.system import PANELS, Schedule

LARGEST_ERROR = 0.05
"""Of ∫|f|, summed over the steps or the cells."""
SIMPSON = np.array([0, 0.5, 1]), np.array([1, 4, 1]) / 6
GAUSS = TWO_GAUSS_POINTS, np.array([0.5, 0.5])
LOOKS = 7


def unresolved_disturbance(scenario: Scenario) -> str | None:
    """A sentence on the first that the scheme's quadrature gets wrong."""
    inputs, sources = disturbances(scenario)
    end_time, cells = scenario.grid.end_time, scenario.grid.cells
    signals = [signal for _, signal in inputs]
    for arc, pair in zip(scenario.system.arcs, sources, strict=False):
        for terms, rest in map(separate, pair):
            signals += [signal for signal, _ in terms]
            if rest is ZERO:
                continue
            fractions = (np.arange(LOOKS) + 0.437) / LOOKS
            signals += [substitute(rest, {"x": share * arc.length}) for share in fractions]
            for t in fractions * end_time:
                if (x := _worst(substitute(rest, {"t": t}), arc.length, cells, GAUSS)) is not None:
                    return f"The disturbance varies inside a cell near x = {x:.3g}; use more cells."
    steps = prepare(scenario).steps
    for signal in dict.fromkeys(signals):
        if isinstance(signal, Schedule):
            tree = profile(signal.at)
            when = _worst(tree, end_time, steps, SIMPSON, np.array(signal.t))
        else:
            when = _worst(substitute(signal, {"t": X, "kappa": 1}), end_time, steps, SIMPSON)
        if when is not None:
            return (
                f"The disturbance changes within a time step near t = {when:.3g}, so the run "
                "misjudges it; use more cells or a smaller CFL number."
            )
    return None


def _worst(
    tree: Expr, span: float, count: int, rule: tuple[Array, Array], knots: Array | None = None
) -> float | None:
    """Where a rule on `count` equal intervals errs most, if its error in all is too large.

    Only intervals that hold the edge of a panel can have missed something.
    """
    if not tree.symbols:
        return None
    edges = np.linspace(0, span, PANELS + 1)
    edges = (
        partition([tree], edges).edges if knots is None else np.union1d(edges, knots.clip(0, span))
    )
    width = span / count
    looked_at = np.unique(np.minimum(edges // width, count - 1))
    edges = np.union1d(edges, np.minimum(np.append(looked_at, looked_at + 1) * width, span))
    parts = (evaluate(tree, x=gauss_nodes(edges)) * gauss_weights(edges)).sum(axis=1)
    so_far = np.append(0, parts.cumsum())
    exact = np.diff(np.interp([looked_at * width, (looked_at + 1) * width], edges, so_far), axis=0)[
        0
    ]
    errors = np.abs(
        evaluate(tree, x=(looked_at[:, None] + rule[0]) * width) @ rule[1] * width - exact
    )
    too_large = errors.sum() > LARGEST_ERROR * np.abs(parts).sum()
    return float((looked_at[np.argmax(errors)] + 0.5) * width) if too_large else None
