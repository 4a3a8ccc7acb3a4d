"""Panels on which formulas in x are smooth, and Gauss quadrature on them.

Samples can step over a narrow feature, but interval bounds cannot. A panel is cut for as long as
some operand may cross a breakpoint in it, or moves far on the scale of the function applied to it.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Array
from solver.formula.intervals import Interval, Mask, enclose, magnitude, subtract, tightened
from solver.formula.tree import Expr, evaluate, walk

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
GAUSS_POINTS, GAUSS_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2

EDGE_TOLERANCE = 4e-15
"""Of the length. A breakpoint this close to an edge counts as lying on it."""
NARROWEST = 64 * EDGE_TOLERANCE
PIECES = 4
MANY_PANELS = 300
"""From here on, tighter bounds are worth their cost."""
MOST_ADDED = 60_000
MOST_WORK = 20_000_000
"""Panels that may be added, and those times the nodes of the trees."""
BATCH = 1_000_000
"""Panels times nodes whose bounds are held in memory at once."""
LARGEST_MOVE = 2.0
TOLERANCE = 1e-10
"""Of ∫|f|, for the error of one panel."""

SWITCHES = ("abs", "sign", "<", "<=", "min", "max", "floor")
"""These break where their operand, or the difference of the two, passes zero or a whole number."""


def _log_size(a: Interval) -> Interval:
    return Interval(*np.log(magnitude(a)))


def _clipped(least: float, most: float) -> Callable[..., Interval]:
    return lambda a: Interval(*np.clip(a, least, most))


def _exponent(base: Interval, exponent: Interval) -> Interval:
    products = np.broadcast_arrays(*(log * end for log in _log_size(base) for end in exponent))
    return _clipped(-80, 710)((np.fmin.reduce(products), np.fmax.reduce(products)))


SCALES: dict[str, Callable[..., Interval]] = {
    **dict.fromkeys(("sin", "cos", "tan"), lambda a: a),
    **dict.fromkeys(("sinh", "cosh"), _clipped(-710, 710)),
    **dict.fromkeys(("log", "sqrt", "/"), lambda *operands: _log_size(operands[-1])),
    "exp": _clipped(-80, 710),
    "tanh": _clipped(-20, 20),
    "erf": _clipped(-6, 6),
    "erfc": _clipped(-6, 27),
    **dict.fromkeys(("atan", "asinh"), lambda a: Interval(*np.arcsinh(a))),
    **dict.fromkeys(("asin", "acos", "atanh"), lambda a: Interval(*np.arctanh(np.clip(a, -1, 1)))),
    "acosh": lambda a: _log_size(Interval(a.low - 1, a.high - 1)),
    "^": _exponent,
}
"""For each function, the coordinate in which it varies over a distance of about one."""


class Partition(NamedTuple):
    edges: Array
    complete: bool
    """False if the formulas have more features than the limits allow panels for."""


def partition(roots: Sequence[Expr], edges: Array) -> Partition:
    """The `edges`, with those added that it takes to integrate each of the trees."""
    roots = [root for root in roots if root.symbols]
    order = walk(roots)
    most = edges.size + min(MOST_ADDED, MOST_WORK // max(len(order), 1))
    edges, complete = _refine(
        edges, most, lambda panels: _structural_cuts(roots, order, panels, edges[-1])
    )
    for root in roots if complete else ():
        values = np.abs(_integrals(root, Interval(edges[:-1], edges[1:])))
        allowed = TOLERANCE * np.sum(values, where=np.isfinite(values))
        edges = _refine(edges, most, _error_cuts(root, allowed)).edges
    return Partition(edges, complete)


def gauss_nodes(edges: Array) -> Array:
    """(panels, points)."""
    return edges[:-1, None] + np.diff(edges)[:, None] * GAUSS_POINTS


def gauss_weights(edges: Array) -> Array:
    return np.diff(edges)[:, None] * GAUSS_WEIGHTS


def merged(edges: Array, others: Array) -> Array:
    """All of `edges`, and those `others` that are not as good as one of them."""
    after = np.clip(np.searchsorted(edges, others), 1, edges.size - 1)
    distance = np.minimum(others - edges[after - 1], edges[after] - others)
    return np.union1d(edges, others[distance > EDGE_TOLERANCE * edges[-1]])


def _refine(edges: Array, most: int, cuts_of: Callable[[Interval], Array]) -> Partition:
    """Cut panels, and then their pieces, until none asks for it."""
    panels = Interval(edges[:-1], edges[1:])
    while (cuts := cuts_of(panels)).size:
        cuts = np.unique(cuts)
        if edges.size + cuts.size > most:
            return Partition(edges, complete=False)
        finer = merged(edges, cuts[np.diff(cuts, prepend=0) > EDGE_TOLERANCE * edges[-1]])
        is_new = ~np.isin(finer, edges)
        edges, pieces = finer, is_new[:-1] | is_new[1:]
        pieces &= np.diff(edges) > NARROWEST * edges[-1]
        if not pieces.any():
            break
        panels = Interval(edges[:-1][pieces], edges[1:][pieces])
    return Partition(edges, complete=True)


def _evenly(panels: Interval, chosen: Mask) -> Array:
    low, high = panels.low[chosen, None], panels.high[chosen, None]
    return (low + (high - low) * np.arange(1, PIECES) / PIECES).ravel()


def _structural_cuts(
    roots: Sequence[Expr], order: Sequence[Expr], panels: Interval, length: float
) -> Array:
    count = panels.low.size
    batches = np.array_split(np.arange(count), 1 + count * len(order) // BATCH)
    tighten = count > MANY_PANELS
    parts = (Interval(panels.low[batch], panels.high[batch]) for batch in batches)
    return np.concatenate([_cuts_in_batch(roots, order, part, length, tighten) for part in parts])


def _cuts_in_batch(
    roots: Sequence[Expr], order: Sequence[Expr], panels: Interval, length: float, tighten: bool
) -> Array:
    inner = Interval(panels.low + EDGE_TOLERANCE * length, panels.high - EDGE_TOLERANCE * length)
    bounds, rough, breakpoints = enclose(order, inner), np.zeros(inner.low.size, bool), []
    used = _used_panels(roots, order, bounds)
    with np.errstate(all="ignore"):
        for expr in (expr for expr in order if expr.op in SWITCHES or expr.op in SCALES):
            operands = [bounds[arg] for arg in expr.args]
            if expr.op in SWITCHES:
                operands = [subtract(*operands)] if operands[1:] else operands
            if tighten:
                trees = [_switching(expr)] if expr.op in SWITCHES else expr.args
                operands = [
                    tightened(*pair, inner, length) for pair in zip(trees, operands, strict=True)
                ]
            if expr.op in SCALES:
                low, high = SCALES[expr.op](*operands)
                rough |= (high - low > LARGEST_MOVE) & used[expr]
                continue
            low, high = operands[0]
            level = np.floor(low) + 1 if expr.op == "floor" else np.zeros(rough.size)
            if np.any(crossing := (low < level) & (high > level) & used[expr]):
                rough |= crossing
                crossed = Interval(inner.low[crossing], inner.high[crossing])
                breakpoints.append(_secant_roots(_switching(expr), crossed, level[crossing]))
    return np.concatenate([_evenly(panels, rough), *breakpoints])


def _switching(switch: Expr) -> Expr:
    return switch.args[0] - switch.args[1] if switch.args[1:] else switch.args[0]


def _used_panels(
    roots: Sequence[Expr], order: Sequence[Expr], bounds: Mapping[Expr, Interval]
) -> dict[Expr, Any]:
    """For each node, the panels on which its value counts, as no mask hides it."""
    used: dict[Expr, Any] = dict.fromkeys(order, False) | dict.fromkeys(roots, True)
    for expr in reversed(order):
        for index, arg in enumerate(expr.args):
            shown = (
                magnitude(bounds[expr.args[0]]).high != 0 if expr.op == "when" and index else True
            )
            used[arg] = used[arg] | (used[expr] & shown)
    return used


def _secant_roots(operand: Expr, panels: Interval, level: Array) -> Array:
    """Where the operand reaches the level: exact if it is linear in x, as most are."""
    low, high = panels
    left, right = evaluate(operand, x=np.array([low, high])) - level
    roots = low + (high - low) * left / (left - right)
    return np.asarray(roots[(np.sign(left) == -np.sign(right)) & np.isfinite(roots)])


def _integrals(root: Expr, panels: Interval) -> Array:
    width = panels.high - panels.low
    values = evaluate(root, x=panels.low[:, None] + width[:, None] * GAUSS_POINTS)
    with np.errstate(all="ignore"):
        return values @ GAUSS_WEIGHTS * width


def _error_cuts(root: Expr, allowed: float) -> Callable[[Interval], Array]:
    def cuts(panels: Interval) -> Array:
        low, middle, high = panels.low, (panels.low + panels.high) / 2, panels.high
        three = Interval(np.concatenate([low, low, middle]), np.concatenate([high, middle, high]))
        whole, left, right = _integrals(root, three).reshape(3, -1)
        with np.errstate(invalid="ignore"):
            return _evenly(panels, np.abs(whole - left - right) > allowed)

    return cuts
