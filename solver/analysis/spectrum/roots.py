"""Zeros of an entire function F that is real on the real axis and tends to 1 as Re s → ∞.

F is given by its logarithm, which neither overflows nor underflows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Complexes
from solver.errors import ScenarioError

LogFunction = Callable[[Complexes], Complexes]

LARGEST_CHANGE = 1.0
"""Of ln F between neighbours on a contour, so that no turn of its phase can pass unseen."""
MOST_CONTOUR_POINTS = 400_000
DISTINCT = 1e-4


class Window(NamedTuple):
    """Where zeros are sought."""

    unit: float
    """The distance over which F changes."""
    top: float
    """The largest Im s."""
    spacing: float
    """Of the first points on a vertical line."""
    multiplicity: int
    """The highest that is expected."""


def newton(function: LogFunction, starts: Complexes, window: Window, steps: int = 14) -> Complexes:
    """The zero that Newton's method reaches from each start, or NaN.

    The multiplicity is estimated from the last two steps, since equal arcs repeat eigenvalues.
    """
    s, unit, h = starts.astype(complex), window.unit, 1e-7 * window.unit
    last_move, last_ratio = np.full((2, s.size), np.inf, complex)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            if not (active := np.abs(last_move) > 1e-8 * unit).any():
                break
            here, beside = function(np.concatenate([s[active], s[active] + h])).reshape(2, -1)
            ratio = np.where(np.isfinite(here), h / np.expm1(beside - here), 0 * beside)
            order = np.nan_to_num((last_move[active] / (last_ratio[active] - ratio)).real, nan=1)
            move = ratio * np.where(order < window.multiplicity + 1, np.rint(order), 1).clip(1)
            move /= np.maximum(1, np.abs(move) / unit)
            s[active] -= move
            last_move[active], last_ratio[active] = move, ratio
    s = s.real + 1j * np.where(np.abs(s.imag) < 1e-6 * unit, 0, np.abs(s.imag))
    return np.where(np.abs(last_move) < 1e-5 * unit, s, np.nan)


def distinct(roots: Complexes, unit: float) -> Complexes:
    """Each once, rightmost first."""
    roots = roots[np.isfinite(roots)]
    roots = roots[np.argsort(roots.imag)]
    repeated = np.zeros(roots.size, bool)
    for shift in range(1, min(roots.size, 48)):
        repeated[shift:] |= np.abs(roots[shift:] - roots[:-shift]) < DISTINCT * unit
    roots = roots[~repeated]
    return roots[np.argsort(-roots.real, kind="stable")]


def count_right_of(
    function: LogFunction, real_part: float, window: Window
) -> tuple[int, Complexes]:
    """By the argument principle, conjugates included; and the line's points nearest to zeros."""
    line = real_part + 1j * np.linspace(0, window.top, int(window.top / window.spacing) + 2)
    path = np.concatenate([line, line[-1] + window.spacing * 1.7 ** np.arange(60)])
    logs = function(path)
    while True:
        change = np.diff(logs)
        change.imag = (change.imag + np.pi) % (2 * np.pi) - np.pi
        # A double zero midway between two points shows only in the steps beside them.
        coarse = np.convolve(~(np.abs(change) < LARGEST_CHANGE), np.ones(3), "same") > 0
        coarse &= np.abs(np.diff(path)) > 1e-10 * window.unit
        if not coarse.any():
            break
        if path.size > MOST_CONTOUR_POINTS:
            raise _unsettled()
        (before,) = np.nonzero(coarse)
        added = (path[before, None] + np.diff(path)[before, None] * [1 / 3, 2 / 3]).ravel()
        places = np.repeat(before + 1, 2)
        path, logs = np.insert(path, places, added), np.insert(logs, places, function(added))
    if not np.isfinite(turns := -change.imag.sum() / np.pi):
        raise _unsettled()
    size = np.pad(logs.real[path.real == real_part], 1, constant_values=np.inf)
    nearest = (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])
    return round(turns), path[: nearest.size][nearest]


def rightmost(function: LogFunction, known: float, margin: float, window: Window) -> Complexes:
    """Zeros near and right of Re s = known. No other lies more than `margin` further right."""
    found, low, high, stride = np.zeros(0, complex), -np.inf, np.inf, window.unit / 2
    line = known + margin
    for _ in range(80):
        count, nearest = count_right_of(function, line, window)
        roots = newton(function, nearest, window)
        found = np.concatenate([found, roots[np.isfinite(roots)]])
        low, high = (line, high) if count > 0 else (low, line)
        known = float(found.real.max(initial=known))
        if high <= known + 1.001 * margin:
            return found
        if known + margin > low:
            line = known + margin
        else:  # there are zeros further right, out of Newton's reach
            line, stride = min(low + stride, (low + high) / 2), 2 * stride
    raise _unsettled()


def _unsettled() -> ScenarioError:
    return ScenarioError("model", "the leading eigenvalue cannot be located")
