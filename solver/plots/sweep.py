"""Observed rate and mean gain against the rate that was asked for, for each law."""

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
    rate: float
    observed_rate: float | None
    mean_kappa: float | None
    outcome: Outcome


def _traces(points: Sequence[SweepPoint], quantity: str) -> list[dict[str, Any]]:
    traces = []
    for law in dict.fromkeys(point.law for point in points):
        own = sorted((point for point in points if point.law == law), key=lambda p: p.rate)
        symbol = LAWS[law].style.marker
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": law,
                "x": [point.rate for point in own],
                "y": [getattr(point, quantity) for point in own],
                "customdata": [law] * len(own),
                "line": law_line(law, width=1.8),
                "marker": {
                    "size": 7,
                    "symbol": [symbol + SYMBOL_ENDINGS[point.outcome] for point in own],
                },
                "text": [point.outcome for point in own],
                "hovertemplate": "μ = %{x:.3g}: %{y:.3g}, %{text}",
            }
        )
    return traces


def sweep_figures(points: Sequence[SweepPoint], top: float, unit: str) -> tuple[Figure, Figure]:
    """The observed rate, and the mean gain, for μ up to ``top``; only a met rate is filled."""
    asked = {
        "type": "scatter",
        "mode": "lines",
        "name": "as asked",
        "x": [0, top],
        "y": [0, top],
        "line": {"color": INK, "width": 1.4, "dash": "dot"},
        "hoverinfo": "skip",
    }

    def layout(y: str) -> dict[str, Any]:
        x = with_unit("desired rate μ", unit)
        span = {"range": [0, 1.04 * top]}
        return headed_layout(x, y, xaxis=span, hovermode="closest", uirevision=top)

    observed = [*_traces(points, "observed_rate"), asked]
    return (
        {"data": observed, "layout": layout(with_unit("observed rate", unit))},
        {"data": _traces(points, "mean_kappa"), "layout": layout("mean gain")},
    )
