"""A function of t and x as a sum of products f(t) g(x), as far as it is written as one."""

from collections.abc import Sequence

from solver.formula.tree import ONE, ZERO, Expr, apply, fold, walk

Terms = list[tuple[Expr, Expr]]
MOST_TERMS = 12


def separate(root: Expr) -> tuple[Terms, Expr]:
    """The pairs (f, g), and what is left."""

    def rule(expr: Expr, operands: list[tuple[Terms, Expr]]) -> tuple[Terms, Expr]:
        if len(expr.symbols) < 2:
            return [(ONE, expr) if "x" in expr.symbols else (expr, ONE)], ZERO
        (first, rest), (second, other) = operands[0], operands[-1]
        if expr.op == "neg":
            return _negated(first), -rest
        if expr.op in ("+", "-"):
            return first + (second if expr.op == "+" else _negated(second)), apply(
                expr.op, rest, other
            )
        terms = _combined(expr.op, first, second) if rest is other is ZERO else None
        return (terms, ZERO) if terms and len(terms) <= MOST_TERMS else ([], expr)

    return fold(root, rule)


def parts_in_time(roots: Sequence[Expr]) -> list[Expr]:
    """The largest subtrees that depend on t and not on x."""

    def is_part(expr: Expr) -> bool:
        return expr.symbols == {"t"}

    return list(filter(is_part, walk(roots, leaf=is_part)))


def _negated(terms: Terms) -> Terms:
    return [(-f, g) for f, g in terms]


def _combined(op: str, first: Terms, second: Terms) -> Terms | None:
    if op == "*" or (op == "/" and len(second) == 1):
        return [(apply(op, f, h), apply(op, g, k)) for f, g in first for h, k in second]
    if op not in ("sin", "cos") or any(f.symbols and g.symbols for f, g in first):
        return None
    # A travelling wave: the angle is a(t) + b(x).
    a = sum((f * g for f, g in first if not g.symbols), ZERO)
    b = sum((f * g for f, g in first if g.symbols), ZERO)
    (sin_a, cos_a), (sin_b, cos_b) = ((apply("sin", e), apply("cos", e)) for e in (a, b))
    return [(sin_a, cos_b), (cos_a, sin_b)] if op == "sin" else [(cos_a, cos_b), (-sin_a, sin_b)]
