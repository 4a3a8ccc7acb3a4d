"""What the kernel needs to compute from an arc's source, and in which rows it finds the results."""

from functools import lru_cache

import numpy as np

from solver.arrays import Array
from solver.formula.tree import (
    RM,
    RP,
    Expr,
    Matrix,
    apply,
    entrywise,
    evaluate,
    jumps_with_state,
    substitute,
    times,
)
from solver.scheme.machine import Machine, Outputs, load_machine
from solver.scheme.mesh import Mesh, nodes_by_arc
from solver.system import NEAR_ZERO, Arc, System

PLUS, MINUS, SOURCE_PLUS, SOURCE_MINUS, STIFFNESS, SECANT = range(6)
TRACE, SKEW, UPPER, LOWER, SECANT_ROWS = range(5)
"""What M needs of Ḡ, counted from the row `SECANT` or `SECANT_AT_REST`."""
SECANT_AT_REST = SECANT + SECANT_ROWS
SOURCE_PROGRAM, SECANT_PROGRAM, SECANT_AT_REST_PROGRAM, STIFFNESS_PROGRAM = range(4)
"""S; Ḡ(R; x); Ḡ(0; x); ‖DS‖. Those for Ḡ give S too, since the two share most of their work."""
NO_PROGRAM = -1

RAY_POINTS = 4
"""Gauss points for the mean of DS along the ray from 0 to R: exact up to degree 8 in S."""


def source_machine(system: System, mesh: Mesh, wanted: frozenset[int]) -> Machine:
    """The programs of every arc. Those for Ḡ are long, and stay empty unless they are wanted."""
    inputs = {"Rp": PLUS, "Rm": MINUS}
    rows = SECANT_AT_REST + SECANT_ROWS * (SECANT_AT_REST_PROGRAM in wanted)
    if (template := system.template) is None:
        programs = [_programs(arc, wanted) for arc in system.arcs]
        return load_machine(programs, inputs, rows, nodes_by_arc(mesh))
    # As one long arc, so that each instruction is dispatched once for many short ones.
    values = template.coefficients(mesh.arc, mesh.x)
    inputs |= {name: row for row, name in enumerate(values, rows)}
    machine = load_machine([_programs(template.arc, wanted)], inputs, rows + len(values), [mesh.x])
    machine.registers[rows : rows + len(values)] = list(values.values())
    return machine


def stiffness_at_rest(system: System, mesh: Mesh) -> Array:
    """The largest ‖DS(0; x)‖ on each arc."""
    if template := system.template:
        values = template.coefficients(mesh.arc, mesh.x)
        slopes = evaluate(stiffness(template.arc), Rp=0, Rm=0, **values)
        return np.maximum.reduceat(slopes, 3 * mesh.starts[:-1])
    arcs = zip(system.arcs, nodes_by_arc(mesh), strict=True)
    return np.array([evaluate(stiffness(arc), x=x, Rp=0, Rm=0).max() for arc, x in arcs])


@lru_cache(maxsize=512)
def _programs(arc: Arc, wanted: frozenset[int]) -> tuple[Outputs, ...]:
    source = [(SOURCE_PLUS, arc.source[0]), (SOURCE_MINUS, arc.source[1])]

    def with_secant(secant: Matrix, first_row: int) -> Outputs:
        (a, b), (c, d) = secant
        ratio = apply("sqrt", -arc.speed[1] / arc.speed[0])
        return [*source, *enumerate([_sum(a, d), a - d, b * ratio, c / ratio], first_row)]

    return (
        source,
        with_secant(secant_matrix(arc), SECANT) if SECANT_PROGRAM in wanted else [],
        with_secant(arc.secant_at_rest, SECANT_AT_REST) if SECANT_AT_REST_PROGRAM in wanted else [],
        [] if arc.is_linear else [(STIFFNESS, stiffness(arc))],
    )


def _sum(first: Expr, second: Expr) -> Expr:
    """In one operation where the two are the same negative, as under Kac-Goldstein's source."""
    return -2 * first.args[0] if first is second and first.op == "neg" else first + second


@lru_cache(maxsize=512)
def stiffness(arc: Arc) -> Expr:
    """The largest row sum of |DS|, which bounds how fast the source alone can act."""
    (a, b), (c, d) = entrywise(abs, arc.jacobian)
    norm = apply("max", a + b, c + d)
    return apply("when", apply("<", norm, np.inf), norm)


def secant_matrix(arc: Arc) -> Matrix:
    """Ḡ(R; x) with S = −Ḡ R: the model's own, or else −∫₀¹ DS(sR; x) ds.

    What the quadrature misses, of a source that jumps or oscillates, is added as a matrix of rank
    one. So S = −Ḡ R holds all the same, and with it the guarantee of the law M.
    """
    if arc.secant or arc.is_linear:
        return arc.secant or arc.secant_at_rest
    points, weights = np.polynomial.legendre.leggauss(RAY_POINTS)
    rays = [{"Rp": s * RP + NEAR_ZERO, "Rm": s * RM + NEAR_ZERO} for s in (points + 1) / 2]

    def mean(slope: Expr) -> Expr:
        if slope.symbols <= {"x"}:
            return -slope
        if slope.op == "neg":  # Then two rows that differ only in their sign share the work.
            return -mean(slope.args[0])
        first, *rest = (-w / 2 * substitute(slope, r) for w, r in zip(weights, rays, strict=True))
        return sum(rest, first)

    secant = entrywise(mean, arc.jacobian)
    # Of a smooth source the quadrature misses nothing near R = 0, but rounding errors abound.
    jumps = jumps_with_state(arc.source)
    size = RP * RP + RM * RM
    scale = apply("when", apply("<", 1e-280 if jumps else 1e-12, size), 1 / size)
    missed = [-(s + g) * scale for s, g in zip(arc.source, times(secant, (RP, RM)), strict=True)]
    repair = (missed[0] * RP, missed[0] * RM), (missed[1] * RP, missed[1] * RM)
    return entrywise(Expr.__add__, secant, repair)
