"""Initial data as cell averages of R⁺ and R⁻."""

import numpy as np

from solver.errors import ScenarioError
from solver.formula.parser import expression
from solver.formula.tree import Array, evaluate
from solver.limits import LARGEST_NUMBER
from solver.models.checks import finite, place
from solver.scenario import Scenario
from solver.scenario.sections import Initial, Table
from solver.system import Arc

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
GAUSS_POINTS, GAUSS_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
"""An even number of them, so that a jump at a cell's centre is averaged exactly."""
COVERAGE = 1e-3
"""A table may stop short of an end by this share of the length, as rounded numbers do."""


def initial_averages(scenario: Scenario) -> Array:
    """(2, arcs, cells)."""
    system, initial, cells = scenario.system, scenario.initial, scenario.grid.cells
    averages = np.empty((2, len(system.arcs), cells))
    for index, arc in enumerate(system.arcs):
        edges = np.linspace(0, arc.length, cells + 1)
        if initial.table is None:
            averages[:, index] = _from_formulas(initial, index, arc, edges)
        else:
            averages[:, index] = _from_table(initial.table, system.table_span, arc, edges)
        _check_against_model(scenario, arc, (edges[:-1] + edges[1:]) / 2, averages[:, index])
    return averages


def _gauss_nodes(edges: Array) -> Array:
    return edges[:-1, None] + np.diff(edges)[:, None] * GAUSS_POINTS


def _to_riemann(arc: Arc, x: Array, values: Array) -> Array:
    (a, b), (c, d) = arc.basis(x)
    adjugate = np.array([d * values[0] - b * values[1], a * values[1] - c * values[0]])
    return np.asarray(adjugate / (a * d - b * c))


def _from_formulas(initial: Initial, index: int, arc: Arc, edges: Array) -> Array:
    x, values = _gauss_nodes(edges), []
    for key in ("plus", "minus") if initial.u1 is None else ("u1", "u2"):
        text, field = getattr(initial, key), f"initial.{key}"
        if not isinstance(text, str):
            text, field = text[index], f"{field}[{index}]"
        values.append(evaluate(finite(expression(text, arc.length), arc.length, field), x=x))
        if not (moderate := np.abs(values[-1]) <= LARGEST_NUMBER).all():
            where = place(x.flat[np.argmin(moderate)], arc.length)
            raise ScenarioError(field, f"is not finite, or above {LARGEST_NUMBER:g}, at {where}")
    state = np.array(values) if initial.u1 is None else _to_riemann(arc, x, np.array(values))
    return state @ GAUSS_WEIGHTS


def _from_table(table: Table, span: float, arc: Arc, edges: Array) -> Array:
    """Cells are cut at the table's points, so that each straight piece is integrated exactly."""
    knots, *columns = (np.array(column) for _, column in table if column is not None)
    if knots[0] > COVERAGE * span or knots[-1] < (1 - COVERAGE) * span:
        reason = f"runs from {knots[0]:g} to {knots[-1]:g}, but must cover 0 to {span:g}"
        raise ScenarioError("initial.table.x", reason)
    knots *= arc.length / span
    cuts = np.union1d(edges, knots.clip(0, arc.length))
    x = _gauss_nodes(cuts)
    values = np.array([np.interp(x, knots, column) for column in columns])
    state = values if table.density is None else _to_riemann(arc, x, values)
    pieces = state @ GAUSS_WEIGHTS * np.diff(cuts)
    return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1) / np.diff(edges)


def _check_against_model(scenario: Scenario, arc: Arc, x: Array, state: Array) -> None:
    field = "initial." + next(key for key, value in scenario.initial if value is not None)
    for row, variable in enumerate(scenario.system.variables):
        if variable.positive:
            total = arc.steady(x)[row] + (arc.basis(x)[row] * state).sum(axis=0)
            if total.min() <= 0:
                where = place(x[np.argmin(total)], arc.length)
                raise ScenarioError(field, f"takes the {variable.name} to zero or below at {where}")
    for source in () if arc.is_linear else arc.source:
        if not (defined := np.isfinite(evaluate(source, x=x, Rp=state[0], Rm=state[1]))).all():
            where = place(x[np.argmin(defined)], arc.length)
            raise ScenarioError(field, f"has values at which the source is not finite, at {where}")
