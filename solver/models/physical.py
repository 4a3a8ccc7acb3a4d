"""A system in its own variables, ∂t u + A(x) ∂x u = −h(u; x), brought to Riemann invariants."""

import re
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import PlainValidator, ValidationInfo, field_validator

from solver.errors import ScenarioError, quoted
from solver.formula.calculus import derivative, difference
from solver.formula.domain import where_not_positive
from solver.formula.latex import latex_matrix, latex_symbol
from solver.formula.quadrature import NARROWEST, partition
from solver.formula.tree import (
    ONE,
    RM,
    RP,
    Expr,
    Matrix,
    Pair,
    apply,
    entrywise,
    evaluate,
    evaluate_matrix,
    inverse,
    substitute,
    symbol,
    times,
    walk,
)
from solver.formula.typed import Formula
from solver.keys import declare, formula, list_of, one_of, to_number, to_text
from solver.models.base import Model, Positive, Presets
from solver.models.checks import TWO_MEDIA, checked_source, checked_speed, finite, place
from solver.models.custom import TypedBoundary
from solver.models.steady_profile import steady_state
from solver.system import PANELS, SAMPLES, Arc, System, Variable

TAKEN = (
    *("x", "rp", "rm", "kappa", "pi", "e", "l", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("atan", "arctan", "exp", "log", "ln", "sqrt", "abs", "sign", "sgn", "min", "max"),
)
"""Stored scenarios may use any other name, so this list cannot grow with the functions."""
UNKNOWNS = ("first", "second")
"""The two variables inside a tree, whatever the user calls them."""


def _name(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,15}", value)):
        raise ValueError(f"must be a short name of letters and digits, not {quoted(value)}")
    if value.lower() in TAKEN:
        raise ValueError(f"cannot be {quoted(value)}, which has a meaning in formulas already")
    return value


Names = Annotated[tuple[str, str], PlainValidator(list_of(_name, 2, exactly=True))]
Formulas = Annotated[tuple[Formula, Formula], PlainValidator(list_of(to_text, 2, exactly=True))]
Values = Annotated[tuple[float, float], PlainValidator(list_of(to_number, 2, exactly=True))]
Sides = Annotated[
    tuple[str, str], PlainValidator(list_of(one_of("left", "right"), 2, exactly=True))
]
FormulaMatrix = Annotated[
    tuple[tuple[Formula, Formula], tuple[Formula, Formula]],
    PlainValidator(list_of(list_of(formula("x"), 2, exactly=True), 2, exactly=True, what="rows")),
]


class PhysicalForm(Model):
    length: Positive = declare(1.0, "Length L", "Of the domain.")
    variables: Names = declare(("u", "v"), "Variables", "Your names for the two unknowns.", "list")
    matrix: FormulaMatrix = declare(
        ((Formula("0"), Formula("1")), (Formula("1"), Formula("0"))),
        "Matrix A(x)",
        "Formulas in x.",
        "matrix",
    )
    source: Formulas = declare(
        (Formula("0"), Formula("0")),
        "Source h",
        "Two formulas in your variables and x; it enters as −h.",
        "matrix",
    )
    steady: Values = declare(
        (0.0, 0.0), "Steady state", "The boundary value of each variable.", "matrix"
    )
    steady_at: Sides = declare(
        ("left", "left"), "Given at", "The end at which each value holds: left or right.", "list"
    )


class Physical(TypedBoundary, PhysicalForm):
    title = "Physical form"
    blurb = "Give A(x), h(u; x) and a steady state; the deviation from it is controlled."
    presets: ClassVar[Presets] = {
        "Flow with drag": {
            "variables": ["p", "q"],
            "matrix": [["0", "1"], ["1 + x/2", "0"]],
            "source": ["0", "0.2*q*abs(q)/p"],
            "steady": [4, 1],
        },
    }

    name: str = "physical"

    @field_validator("variables")
    @classmethod
    def _differ(cls, names: tuple[str, str]) -> tuple[str, str]:
        if names[0] == names[1]:
            raise ValueError("must be two different names")
        return names

    @field_validator("source")
    @classmethod
    def _in_the_variables(cls, texts: tuple[str, str], info: ValidationInfo) -> object:
        names = info.data.get("variables", ())
        read = formula("x", *names, length=info.data.get("length"), unknowns=names)
        return list_of(read, 2)(texts)

    def build(self) -> System:
        (a, b), (c, d) = (
            (finite(text.tree(self.length), self.length, "model.matrix") for text in row)
            for row in self.matrix
        )
        matrix = (a, b), (c, d)
        speed = _eigenvalues(matrix, self.length)
        (t11, t21), (t12, t22) = (_eigenvector(matrix, s, self.length) for s in speed)
        transform = (t11, t12), (t21, t22)
        _require_continuity(transform, self.length)

        renamed = {own: symbol(name) for own, name in zip(self.variables, UNKNOWNS, strict=True)}
        h1, h2 = (substitute(text.tree(self.length), renamed) for text in self.source)
        slope = times(inverse(matrix), (-h1, -h2))
        steady = steady_state(slope, UNKNOWNS, self.steady, self.steady_at, self.length)

        # S = −T⁻¹ (h(ū + TR) − h(ū)) − Λ T⁻¹ (∂x T) R
        steps = dict(
            zip(UNKNOWNS, zip(steady, times(transform, (RP, RM)), strict=True), strict=True)
        )
        forcing = times(inverse(transform), (difference(h1, steps), difference(h2, steps)))
        turning = entrywise(lambda entry: derivative(entry, "x"), transform)
        twist = times(inverse(transform), times(turning, (RP, RM)))
        plus, minus = (
            checked_source(-forcing[i] - speed[i] * twist[i], self.length, "model.source")
            for i in (0, 1)
        )
        arc = Arc(self.length, speed, (plus, minus), transform=transform, steady_state=steady)
        first, second = (Variable(name, f"Δ{name}") for name in self.variables)
        ends = arc.steady(np.array([0.0, self.length]))
        facts = {
            f"Steady {name}": f"{left:.4g} at x = 0, {right:.4g} at x = L"
            for name, (left, right) in zip(self.variables, ends, strict=True)
        }
        return replace(self.around(arc), variables=(first, second), facts=facts)

    def equations(self) -> list[str]:
        u = latex_matrix([[latex_symbol(name)] for name in self.variables])
        a = latex_matrix([[text.latex() for text in row] for row in self.matrix])
        h = latex_matrix([[text.latex()] for text in self.source])
        balance = rf"\partial_t {u} + A\, \partial_x {u} = -{h}"
        return [balance, f"A = {a}", *self.boundary_equations()]


def _eigenvalues(matrix: Matrix, length: float) -> Pair:
    (a, b), (c, d) = matrix
    discriminant = finite(((a - d) / 2) ** 2 + b * c, length, "model.matrix")
    if (x := where_not_positive(discriminant, length)) is not None:
        values = evaluate(discriminant, x=np.linspace(0, length, SAMPLES))
        kind = "complex" if values.min() < 0 else "equal"
        where = place(x, length)
        where = f"from {where} on" if kind == "complex" and values[0] > 0 else f"at {where}"
        reason = f"has {kind} eigenvalues {where}; the system must be strictly hyperbolic"
        raise ScenarioError("model.matrix", reason)
    mean, spread = (a + d) / 2, apply("sqrt", discriminant)
    try:
        return (
            checked_speed(mean + spread, 1, length, "its larger eigenvalue"),
            checked_speed(mean - spread, -1, length, "its smaller eigenvalue"),
        )
    except ScenarioError as error:
        raise ScenarioError("model.matrix", f"{error.field} {error.reason}") from None


def _eigenvector(matrix: Matrix, speed: Expr, length: float) -> Pair:
    """With first entry 1 wherever that is possible, so that the first variable is R⁺ + R⁻."""
    (a, b), (c, d) = matrix
    x = np.linspace(0, length, SAMPLES)
    noise = 1e-9 * np.abs(evaluate(speed, x=x)).min()
    for pivot, vector in (
        (b, (ONE, (speed - a) / b)),
        (speed - d, (ONE, c / (speed - d))),
        (speed - a, (b / (speed - a), ONE)),
        (c, ((speed - d) / c, ONE)),
    ):
        if where_not_positive(abs(pivot) - noise, length) is None:
            values = evaluate(pivot, x=x)
            if values.min() * values.max() > 0:
                return vector
    reason = "has an eigenvector that turns through a right angle or more; change the variables"
    raise ScenarioError("model.matrix", reason)


def _require_continuity(transform: Matrix, length: float) -> None:
    """A jump in T reflects waves, which ∂x T, being zero on both sides of it, would miss."""
    entries = [*transform[0], *transform[1]]
    if not any(expr.op in ("sign", "floor", "<", "<=") for expr in walk(entries)):
        return
    x = partition(entries, np.linspace(0, length, PANELS + 1)).edges[1:-1]
    gaps = [
        np.abs(evaluate_matrix(transform, x=x + step) - evaluate_matrix(transform, x=x - step))
        for step in (length * NARROWEST, 10 * length * NARROWEST)
    ]
    # Across a slope, however steep, the gap grows with the step.
    if (jumps := ((gaps[0] > 1e-9) & (gaps[0] > 0.9 * gaps[1])).any(axis=(0, 1))).any():
        where = place(x[np.argmax(jumps)], length)
        raise ScenarioError("model.matrix", f"jumps near {where}; {TWO_MEDIA}")
