"""Observed rate and mean gain against the desired rate or a parameter, for each law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from solver.analysis.verdict import Outcome
from solver.laws import LAWS
from solver.plots.style import (
    INK,
    Figure,
    headed_layout,
    law_line,
    with_unit,
)

SYMBOL_ENDINGS = {"met": "", "missed": "-open", "undecided": "-open-dot"}


@dataclass(frozen=True)
class SweepPoint:
    """What a sweep keeps of one run."""

    law: str
    value: float
    """Of what is varied."""
    observed_rate: float | None
    mean_kappa: float | None
    outcome: Outcome


@dataclass(frozen=True)
class Axis:
    """What a sweep varies, and over which range."""

    parameter: str | None
    """None for the desired rate."""
    low: float
    high: float
    rate: float = 0.0
    """The desired rate, while a parameter is varied."""


def _traces(points: Sequence[SweepPoint], quantity: str, varied: str) -> list[dict[str, Any]]:
    traces = []
    for law in dict.fromkeys(point.law for point in points):
        own = sorted((point for point in points if point.law == law), key=lambda p: p.value)
        symbol = LAWS[law].style.marker
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": law,
                "x": [point.value for point in own],
                "y": [getattr(point, quantity) for point in own],
                "customdata": [law] * len(own),
                "line": law_line(law, width=1.8),
                "marker": {
                    "size": 7,
                    "symbol": [symbol + SYMBOL_ENDINGS[point.outcome] for point in own],
                },
                "text": [point.outcome for point in own],
                "hovertemplate": varied + " = %{x:.3g}: %{y:.3g}, %{text}",
            }
        )
    return traces


def sweep_figures(points: Sequence[SweepPoint], axis: Axis, unit: str) -> tuple[Figure, Figure]:
    """The observed rate, and the mean gain; only a met rate is drawn filled."""
    ends, varied = [axis.low, axis.high], axis.parameter or "μ"
    asked = {
        "type": "scatter",
        "mode": "lines",
        "name": "as asked",
        "x": ends,
        "y": [axis.rate] * 2 if axis.parameter else ends,
        "line": {"color": INK, "width": 1.4, "dash": "dot"},
        "hoverinfo": "skip",
    }

    def layout(y: str) -> dict[str, Any]:
        x = axis.parameter or with_unit("desired rate μ", unit)
        margin = 0.04 * (axis.high - axis.low)
        span = {"range": [axis.low - margin if axis.parameter else 0, axis.high + margin]}
        return headed_layout(x, y, xaxis=span, hovermode="closest", uirevision=str(axis))

    observed = [*_traces(points, "observed_rate", varied), asked]
    return (
        {"data": observed, "layout": layout(with_unit("observed rate", unit))},
        {"data": _traces(points, "mean_kappa", varied), "layout": layout("mean gain")},
    )
