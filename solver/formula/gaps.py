"""Removable singularities, such as that of sin(x)/x. A pole is left as it is, to be refused.

Within a small radius of such a point, the smallest subtree that has a limit there is evaluated a
little further away. The radius is where its values stop converging and rounding errors take over.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.arrays import Array
from solver.formula.calculus import choose
from solver.formula.domain import zeros
from solver.formula.tree import (
    Expr,
    X,
    apply,
    evaluate,
    evaluate_all,
    number,
    replaced,
    symbol,
    walk,
)

MOST_GAPS = 32
MOST_NODES = 5000
OFFSETS = 0.01 * np.exp(-np.arange(90.0))
"""Distances from the point, as shares of the length."""
CONVERGED, SETTLED = 1e-14, 1e-4
"""Relative changes between offsets: as small as can be, and the most that counts as a limit."""
STATE_RADIUS = 1e-8


def without_gaps(root: Expr, length: float) -> Expr:
    for quotient in [e for e in walk([root]) if e.op == "/" and e.args[1].symbols - {"x"}][::-1]:
        if (filled := _filled_in_state(quotient, length)) is not quotient:
            root = replaced(root, {quotient: filled})
    for place in list(islice(_singular_places(root, length), MOST_GAPS)):
        if len(walk([root])) < MOST_NODES:
            root = _filled_at(root, place, length)
    return root


def _singular_operand(expr: Expr) -> Expr | None:
    """The operand in x alone at whose zeros the operation is undefined."""
    if expr.op == "^" and expr.args[1].op == "number" and expr.args[1].value > 0:
        return None
    operand = expr.args[expr.op == "/"] if expr.op in ("/", "^", "log") else None
    return operand if operand and operand.symbols == {"x"} else None


def _singular_places(root: Expr, length: float) -> Iterator[float]:
    found: list[float] = []
    for operand in dict.fromkeys(filter(None, map(_singular_operand, walk([root])))):
        for place in islice(zeros(operand, length), MOST_GAPS):
            if all(abs(place - other) > 1e-7 * length for other in found):
                found.append(place)
                yield place


def _generic_values(root: Expr) -> dict[str, float]:
    """Unrelated values for the symbols other than x."""
    return {name: 0.31 + 0.13 * k for k, name in enumerate(sorted(root.symbols - {"x"}))}


def _filled_at(root: Expr, place: float, length: float) -> Expr:
    offsets = length * OFFSETS[length * OFFSETS > 1e-14 * place]
    sides = [side for side in (-1, 1) if 0 <= place + side * offsets[-1] <= length]
    x = place + np.outer(sides, [*offsets, 0])
    values = evaluate_all(root, x=x, **_generic_values(root))
    singular: set[Expr] = set()
    filled = {}
    for expr in values:
        operand = _singular_operand(expr)
        vanishes = operand and abs(values[operand][0, -1]) <= 1e-9 * abs(values[operand][0, 0])
        if not vanishes and singular.isdisjoint(expr.args):
            continue
        if expr.op == "when" and not np.isfinite(values[expr.args[1]][:, 0]).all():
            continue  # the edge of a mask, with nothing to converge to on one side
        indices = [_settled_index(side[:-1]) for side in values[expr]]
        if None in indices:
            singular.add(expr)
            continue
        radius = offsets[min(index for index in indices if index is not None)]
        side = sides[0] if len(sides) == 1 else 2 * apply("<=", place, X) - 1
        shift = radius * side * apply("<", abs(X - place), radius)
        filled[expr] = replaced(expr, {X: X + shift})
    return replaced(root, filled) if filled else root


def _settled_index(values: Array) -> int | None:
    """The last of the values that is nearer to their limit than those before; None if none is."""
    with np.errstate(all="ignore"):
        changes = np.abs(np.diff(values))
        size, largest = np.fmax.accumulate(np.abs(values))[1:], np.fmax.accumulate(changes)
        settled = (changes <= SETTLED * size) & (changes <= 0.01 * largest)
        noise_follows = np.append(~(changes[1:] < changes[:-1]), True)
        done = (changes <= CONVERGED * size) | (settled & noise_follows)
    done &= np.isfinite(size) & (size > 0)
    if done.any():
        return int(np.argmax(done)) + 1
    return values.size - 1 if not values.any() else None


def _filled_in_state(quotient: Expr, length: float) -> Expr:
    """For f(u)/u, where u depends on a variable other than x, and f(u) contains u."""
    numerator, u = quotient.args
    while u.op in ("abs", "neg") or (u.op == "*" and u.args[0].op == "number"):
        u = u.args[-1]
    if u not in walk([numerator]):
        return quotient
    near = STATE_RADIUS * np.array([[1e-4, 1, 100], [-1e-4, -1, -100]])
    probe = replaced(quotient, {u: symbol("(u)")})
    values = evaluate(probe, **_generic_values(probe) | {"x": 0.37 * length, "(u)": near})
    if not np.isfinite(values).all():
        return quotient
    if np.allclose(values, values[0, 0], rtol=SETTLED, atol=0) and values.any():
        inside = apply("<", abs(u), STATE_RADIUS)
        return replaced(quotient, {u: choose(inside, number(STATE_RADIUS), u)})
    tends_to_zero = np.allclose(values[:, 0] / 1e-4, values[:, 1], rtol=SETTLED, atol=1e-10)
    return apply("when", apply("!=", u, 0), quotient) if tends_to_zero else quotient
