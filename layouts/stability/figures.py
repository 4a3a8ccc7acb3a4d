"""The graphs of the rates, of the eigenvalues and of the run."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver import Run, Scenario
from solver.analysis.spectrum.eigenvalues import Spectrum
from solver.analysis.spectrum.survey import (
    DIAGONAL,
    PROPOSITION_1,
    PROPOSITION_2,
    TRUE,
    M,
    Survey,
)
from solver.analysis.stability import channels, response_of
from solver.arrays import Complexes
from solver.laws import CONSTANT_GAIN_LAW
from solver.loop import is_disturbed
from solver.plots import style
from solver.plots.series import POINTS, spread, time_axis
from solver.plots.style import INK, MUTED, Figure, headed_layout, packed, with_unit

CHOSEN = CONSTANT_GAIN_LAW.style.colour
TITLES = {
    TRUE: ("True rate", "True"),
    DIAGONAL: ("Best diagonal weights", "Diagonal"),
    M: ("M", "M"),
    PROPOSITION_1: ("Proposition 1", "Prop. 1"),
    PROPOSITION_2: ("Proposition 2", "Prop. 2"),
}
"""Of each curve: in full, and for a narrow column."""
LINES: dict[str, dict[str, Any]] = {
    TRUE: {"color": INK, "width": 2.6},
    DIAGONAL: {"color": "#1a9466", "width": 2.2, "dash": "9px,3px,2px,3px"},
    M: style.law_line("M"),
    PROPOSITION_1: {"color": "#a8841a", "width": 2, "dash": "dot"},
    PROPOSITION_2: {"color": "#8f6bdb", "width": 2, "dash": "6px,3px"},
}
_GROWTH = "rgba(220,76,76,0.09)"
_NO_HOVER = {"hoverinfo": "skip", "hovertemplate": None}
_FREQUENCIES = 240
_CHANNELS = {
    "plus": ("at x = 0", {"color": style.PLUS, "width": 2}),
    "minus": ("at x = L", {"color": style.MINUS, "width": 2, "dash": "dot"}),
    "source": ("source", {"color": INK, "width": 1.6, "dash": "dash"}),
}
_SHOWN_MODES = 4.7
"""On either side of the real axis."""


def curve(
    name: str, x: ArrayLike, y: ArrayLike, line: dict[str, Any], **more: Any
) -> dict[str, Any]:
    """A line that reads out its value."""
    points = {"x": packed(x), "y": packed(y), "hovertemplate": "%{y:.4g}"}
    return {"type": "scatter", "mode": "lines", "name": name, "line": line, **points, **more}


def _rule(axis: str, at: float, line: dict[str, Any]) -> dict[str, Any]:
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": at, f"{axis}1": at, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    return {"type": "line", "line": line, **ends}


def _growth(axis: str, far: float) -> dict[str, Any]:
    """A tint over the side of zero on which solutions grow."""
    area = {"type": "rect", f"{axis}1": far, "fillcolor": _GROWTH, "layer": "below"}
    return _rule(axis, 0, {"width": 0}) | area


def rates_figure(
    survey: Survey, spectrum: Spectrum, per_time: str, asked: float, best: float | None
) -> Figure:
    """The true rate and each guarantee against κ, and the largest gain with the rate asked for."""
    curves, unit = survey.curves(), 1 / survey.problem.longest
    true = curves[TRUE].rates
    # The rate may rise without bound towards κ = 0, and Proposition 2 falls without bound there.
    seen = np.append(true[np.abs(survey.gains) >= 0.06], [spectrum.rate, 0])
    seen = seen[np.isfinite(seen)]
    span = np.ptp(seen) or unit
    low, high = min(seen.min() - 0.05 * span, -0.25 * span), max(seen.max(), 0) + 0.1 * span
    traces = [
        curve(
            TITLES[name][1] if survey.spectra.complete or name != TRUE else "True, at most",
            survey.gains,
            np.where(np.isfinite(found.rates), found.rates, np.nan),
            LINES[name],
        )
        for name, found in curves.items()
        if (found.rates > low).any()
    ]
    dot = {"mode": "markers", "marker": {"color": CHOSEN, "size": 11}, "showlegend": False}
    chosen = curve("", [spectrum.gain], [min(spectrum.rate, high)], {}, **dot)
    if best is not None:
        star: dict[str, Any] = {
            "mode": "markers",
            "marker": {"color": INK, "size": 12, "symbol": "star"},
        }
        star["cliponaxis"] = False
        traces.append(curve("best gain", [best], [min(asked, high)], {}, **star) | _NO_HOVER)
    shapes = [
        _growth("y", low),
        _rule("y", asked, {"color": MUTED, "width": 1, "dash": "dot"}),
        _rule("x", spectrum.gain, {"color": CHOSEN, "width": 1.2}),
    ]
    layout = headed_layout(
        xaxis={
            "title": {"text": "gain κ"},
            "range": [-1, 1],
            "unifiedhovertitle": {"text": "κ = %{x:.2f}"},
        },
        yaxis={"title": {"text": with_unit("rate of ‖R‖²", per_time)}, "range": [low, high]},
        shapes=shapes,
        annotations=[corner("growth", 0.2, 0)],
        dragmode=False,
    )
    return {
        "data": [*traces, chosen | _NO_HOVER],
        "layout": layout,
    }


def corner(text: str, x: float, y: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": x, "y": y}
    return {"text": text, "showarrow": False, "font": {"size": 11}, **place}


def spectrum_figure(survey: Survey, spectrum: Spectrum, per_time: str) -> Figure:
    """The eigenvalues in the complex plane, over the paths that they take as κ changes."""
    unit = 1 / survey.problem.longest
    spacing = np.pi / (survey.problem.crossing.mean() + survey.problem.delay)
    leading = spectrum.eigenvalues[:1]
    leading = leading[leading.real > spectrum.limit + 1e-6 * unit]
    top = max(_SHOWN_MODES * spacing, 1.15 * leading.imag.max(initial=0))

    def visible(values: Complexes) -> Complexes:
        values = values[values.imag < top]
        return np.concatenate([values, values[values.imag > 0].conj()])

    values = visible(spectrum.eigenvalues)
    side = survey.gains[survey.gains < 0] if spectrum.gain < 0 else survey.gains[survey.gains > 0]
    stages = [visible(survey.spectrum(float(gain)).eigenvalues) for gain in side]
    places = np.concatenate(stages)
    paths = _paths(stages, spacing / 2)
    # The frame holds the bulk of the paths, so that it stays still while the gain moves.
    bulk = np.quantile(places.real, [0.06, 1]) if len(places) else np.zeros(0)
    marks = np.concatenate([bulk, values.real, [spectrum.limit, 0]])
    marks = marks[np.isfinite(marks)]
    pad = 0.12 * (np.ptp(marks) or unit)
    left, right = marks.min() - pad, marks.max() + pad
    faint = {"color": MUTED, "width": 1}
    traces = [
        curve("as κ moves", paths.real, paths.imag, faint, hoverinfo="skip", hovertemplate=None),
        _points("eigenvalues", values, {"color": CHOSEN, "size": 9})
        | {"hovertemplate": "s = %{x:.5~g} %{y:+.5~g}i<extra></extra>"},
    ]
    if np.isfinite(spectrum.limit):
        dashed = {"color": INK, "width": 1.3, "dash": "dash"}
        traces.append(curve("limit as Im s → ∞", [spectrum.limit] * 2, [-top, top], dashed))
    layout = headed_layout(
        xaxis={"title": {"text": with_unit("Re s", per_time)}, "range": [left, right]},
        yaxis={"title": {"text": with_unit("Im s", per_time)}, "range": [-top, top]},
        shapes=[_growth("x", right)],
        annotations=[corner("growth", 1, 0)],
        hovermode="closest",
    )
    return {"data": traces, "layout": layout}


def _paths(stages: list[Complexes], reach: float) -> Complexes:
    """Segments from each eigenvalue to the nearest at the next gain, with NaN between them."""
    segments = [np.zeros(0, complex)]
    for before, after in pairwise(stages):
        if len(before) and len(after):
            nearest = after[np.abs(before[:, None] - after).argmin(axis=1)]
            ends = np.stack([before, nearest, before * np.nan], axis=1)
            segments.append(ends[np.abs(nearest - before) < reach].ravel())
    return np.concatenate(segments)


def _points(name: str, values: Complexes, marker: dict[str, Any]) -> dict[str, Any]:
    places = {"x": packed(values.real), "y": packed(values.imag)}
    return {"type": "scatter", "mode": "markers", "name": name, "marker": marker, **places}


def response_figure(scenario: Scenario, spectrum: Spectrum, stable: bool) -> Figure:
    """The gain from a sine at each place where a disturbance can enter, to ‖R‖."""
    if not stable:
        return style.blank("A loop that is not stable<br>settles on no response.")
    unit = 1 / scenario.system.crossing_times.max()
    count = _FREQUENCIES // max(len(scenario.system.arcs) // 2, 1)
    omega = unit * np.append(
        np.geomspace(0.03, 1, count // 6, endpoint=False), np.linspace(1, 20, count)
    )
    # A lightly damped mode makes a peak that is narrower than the steps, of the width |Re s|.
    modes = spectrum.eigenvalues[spectrum.eigenvalues.imag <= omega[-1]][: count // 10, None]
    near = (modes.imag + modes.real * np.array([-3, -1, -0.4, 0, 0.4, 1, 3])).ravel()
    omega = np.union1d(omega, near[(near > 0.001 * omega[0]) & (near < omega[-1])])
    traces = [
        curve(_CHANNELS[at][0], omega, response_of(scenario, omega, at), _CHANNELS[at][1])
        for at in channels(scenario)
    ]
    logarithmic = {"type": "log", "minorloglabels": "none", "nticks": 5}
    layout = headed_layout(
        with_unit("frequency ω", scenario.system.rate_unit),
        "‖R‖ per unit of input",
        xaxis=logarithmic | {"hoverformat": ".3g"},
        yaxis={"rangemode": "tozero"},
    )
    return {"data": traces, "layout": layout}


def run_figure(run: Run, spectrum: Spectrum) -> Figure:
    """The simulated ‖R‖² beside a line with the slope of the true rate."""
    keep = spread(len(run.series.t), POINTS)
    t, norm2 = run.series.t[keep], run.series.norm2[keep]
    traces = [curve("simulated ‖R‖²", t, norm2, {"color": CHOSEN, "width": 2.6})]
    if np.isfinite(spectrum.rate) and not is_disturbed(run.scenario):
        exponent = -spectrum.rate * t
        line = np.where(np.abs(exponent) < 400, norm2[0] * np.exp(exponent.clip(-400, 400)), np.nan)
        dotted = {"color": INK, "width": 1.6, "dash": "dot"}
        traces.append(curve("slope of the true rate", t, line, dotted))
    axis = {"type": "log", "title": {"text": "squared norm"}, "nticks": 7}
    layout = headed_layout(
        xaxis=time_axis(run) | {"hoverformat": ".4g"},
        yaxis=axis | {"minorloglabels": "none"},
    )
    return {"data": traces, "layout": layout}
