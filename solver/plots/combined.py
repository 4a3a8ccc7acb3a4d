"""The four graphs of a run in one figure, for a notebook."""

from typing import Any

import plotly.graph_objects as go
from plotly.io import renderers

from solver.engine.result import Result
from solver.plots.field import density_figure, profile_figure
from solver.plots.series import control_figure, decay_figure
from solver.plots.style import PLOT_CONFIG, Figure, base_layout

LEFT, RIGHT = (0.0, 0.41), (0.6, 0.97)
UPPER, LOWER = (0.6, 1.0), (0.0, 0.4)


def four_graphs(run: Result) -> dict[str, Figure]:
    """The graphs of the page by their titles, row by row."""
    return {
        "Deviation": density_figure(run),
        "Decay": decay_figure(run),
        "Profile at t = 0": profile_figure(run),
        "Control": control_figure(run),
    }


def _suffix(number: int) -> str:
    """Plotly calls its first axis ``x`` and its second ``x2``."""
    return str(number) if number > 1 else ""


class _LocalFigure(go.Figure):
    """Shown and written without Plotly's button that uploads the chart to its cloud."""

    def _ipython_display_(self) -> None:
        if renderers.render_on_display and renderers.default:
            self.show()
        else:
            super()._ipython_display_()

    def _repr_mimebundle_(self, *args: Any, **keys: Any) -> Any:
        return super()._repr_mimebundle_(*args, **_configured(keys))

    def show(self, *args: Any, **keys: Any) -> Any:
        return super().show(*args, **_configured(keys))

    def to_html(self, *args: Any, **keys: Any) -> Any:
        return super().to_html(*args, **keys if args else _configured(keys))

    def write_html(self, file: Any, *args: Any, **keys: Any) -> Any:
        return super().write_html(file, *args, **keys if args else _configured(keys))


def _configured(keys: dict[str, Any]) -> dict[str, Any]:
    return keys | {"config": PLOT_CONFIG | (keys.get("config") or {})}


def overview(run: Result) -> go.Figure:
    """The deviation over (t, x), the decay, the initial profile and the control."""
    layout = base_layout(height=680, margin={"t": 40, "b": 50}, paper_bgcolor="#ffffff")
    traces = []
    places = [(columns, rows) for rows in (UPPER, LOWER) for columns in (LEFT, RIGHT)]
    for number, (figure, (columns, rows)) in enumerate(
        zip(four_graphs(run).values(), places, strict=True), start=1
    ):
        own, second, parts = _suffix(number), str(number + len(places)), figure["layout"]
        layout[f"xaxis{own}"] = parts["xaxis"] | {"domain": columns, "anchor": f"y{own}"}
        layout[f"yaxis{own}"] = parts["yaxis"] | {"domain": rows, "anchor": f"x{own}"}
        if "yaxis2" in parts:
            layout[f"yaxis{second}"] = parts["yaxis2"] | {
                "overlaying": f"y{own}",
                "anchor": f"x{own}",
            }
        layout[f"legend{own}"] = {
            "x": columns[0],
            "y": rows[1],
            "orientation": "h",
            "yanchor": "bottom",
        }
        for trace in figure["data"]:
            axis = second if trace.get("yaxis") == "y2" else own
            trace.update(xaxis=f"x{own}", yaxis=f"y{axis}", legend=f"legend{own}")
            if "colorbar" in trace:
                trace["colorbar"] |= {"x": columns[1], "y": sum(rows) / 2, "len": rows[1] - rows[0]}
            traces.append(trace)
    return _LocalFigure(traces, layout)
