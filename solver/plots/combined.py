"""The four graphs of a run in one figure, for a notebook."""

import plotly.graph_objects as go

from solver.engine.result import Result
from solver.plots.field import density_figure, profile_figure
from solver.plots.series import control_figure, decay_figure
from solver.plots.style import Figure, base_layout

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
    return go.Figure(traces, layout)
