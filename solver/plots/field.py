"""The graphs over space: the solution over (t, x), and its profile at one instant.

The ``*_frame`` functions give a figure without its numbers, which the page fills in itself.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.engine.result import Result
from solver.formula.tree import Array
from solver.graph import Indices
from solver.plots.series import revision, spread, time_axis
from solver.plots.style import (
    CLEAR,
    DIVERGING,
    GRID,
    INK,
    LAW_COLOURS,
    MINUS,
    MUTED,
    OPAQUE_DIVERGING,
    PLUS,
    Figure,
    base_layout,
    headed_layout,
    packed,
    plain,
    with_unit,
)
from solver.system import System, Variable

MOST_INSTANTS = 240
MOST_CELLS = 384
_COLOURBAR = {
    "thickness": 9,
    "outlinewidth": 0,
    "xpad": 6,
    "ypad": 0,
    "nticks": 5,
    "exponentformat": "power",
}


@dataclass(frozen=True)
class Frames:
    """A run's field at no more points than a screen can show."""

    t: Array
    """Evenly spaced, as nearly as the run's own instants allow."""
    invariants: Array
    """R⁺ and R⁻, of shape (2, instants, arcs, cells)."""
    basis: Array
    """T at the centres of these cells, of shape (2, 2, arcs, cells)."""
    instants: Indices
    """Their indices in the run's field."""

    def physical(self) -> Array:
        """The deviation T R in the model's own variables."""
        return np.einsum("ijac,jkac->ikac", self.basis, self.invariants)  # type: ignore[no-any-return]


def centres(length: float, cells: int) -> Array:
    """The midpoints of equal cells."""
    return (np.arange(cells) + 0.5) * (length / cells)


def frames(run: Result, budget: int = 100_000) -> Frames:
    """The field with about ``budget`` values of each invariant at most; cells are averaged."""
    field, arcs = run.field, run.scenario.system.arcs
    instants = _instants(run, budget // (16 * len(arcs)))
    given = field.plus.shape[-1]
    cells = min(given, MOST_CELLS, max(16, budget // (instants.size * len(arcs))))
    edges = spread(given + 1, cells + 1)
    kept = np.stack([field.plus[instants], field.minus[instants]])
    averages = np.add.reduceat(kept, edges[:-1], axis=-1) / np.diff(edges)
    basis = np.stack([arc.basis(centres(arc.length, cells)) for arc in arcs], axis=2)
    return Frames(field.t[instants], averages, basis, instants)


def frames_in_a_row(run: Result, budget: int) -> tuple[Frames, list[int]]:
    """The same with all arcs end to end as one, and the number of cells that each has there.

    An arc that was computed on fewer cells keeps fewer, which leaves room for more instants.
    """
    field, arcs = run.field, run.scenario.system.arcs
    if not np.ptp(field.cells):
        shown = frames(run, budget)
        joined = [a.reshape(*a.shape[:2], 1, -1) for a in (shown.invariants, shown.basis)]
        return Frames(shown.t, joined[0], joined[1], shown.instants), [shown.basis.shape[-1]] * len(
            arcs
        )
    given = field.plus.shape[-1]
    instants = _instants(run, int(budget / (field.cells.sum() * min(1, 32 / given))))
    share = min(1, MOST_CELLS / given, max(32 / given, budget / instants.size / field.cells.sum()))
    counts = np.maximum(np.round(share * field.cells), 2).astype(int).tolist()
    averages = [
        _averaged(np.stack([field.plus[instants, k], field.minus[instants, k]]), count)
        for k, count in enumerate(counts)
    ]
    bases = [arc.basis(centres(arc.length, n)) for arc, n in zip(arcs, counts, strict=True)]
    joined = [np.concatenate(parts, axis=2)[:, :, None] for parts in (averages, bases)]
    return Frames(field.t[instants], joined[0], joined[1], instants), counts


def _averaged(values: Array, cells: int) -> Array:
    """On fewer equal cells, along the last axis."""
    given = values.shape[-1]
    whole, part = np.divmod(np.arange(1, cells + 1) * given, cells)
    integrals = values.cumsum(axis=-1)[..., whole - 1] + values[..., whole % given] * part / cells
    return np.asarray(np.diff(integrals, prepend=0) * cells / given)


def _instants(run: Result, affordable: int) -> Indices:
    field = run.field
    count = min(len(field.t), MOST_INSTANTS, max(40, affordable))
    even = np.linspace(0, field.t[-1], count)
    instants = np.interp(even, field.t, np.arange(len(field.t))).round().astype(np.intp)
    for time in sorted(event.time or 0.0 for event in run.scenario.events):
        # The instant nearest to an event is that of the event, so that a push shows as it was made.
        nearest = max(1, math.floor(time / (field.t[-1] or 1.0) * (count - 1) + 0.5))
        if time and nearest < count - 1:
            instants[nearest] = np.searchsorted(field.t, time)
    return np.asarray(np.maximum.accumulate(instants))


def quantities(system: System) -> tuple[Variable, ...]:
    """What can be shown, in the order by which the page counts: u₁, u₂, R⁺, R⁻."""
    return (*system.variables, Variable("right-going", "R⁺"), Variable("left-going", "R⁻"))


def _position(system: System) -> str:
    return with_unit("position x", system.x_unit)


def density_frame(run: Result) -> Figure:
    """The heat map over (t, x)."""
    trace = {
        "type": "heatmap",
        "colorscale": DIVERGING,
        "zsmooth": "fast",
        "colorbar": _COLOURBAR,
        "hovertemplate": "t = %{x:.4g}<br>x = %{y:.3g}<br>%{z:.3g}<extra></extra>",
    }
    border = {"showgrid": False, "zeroline": False, "showline": True, "mirror": True}
    layout = base_layout(
        y=_position(run.scenario.system),
        xaxis=time_axis(run) | border,
        yaxis=border,
        margin={"r": 60},
        uirevision=revision(run),
    )
    return {"data": [trace], "layout": layout}


def surface_frame(run: Result) -> Figure:
    """The same as a surface. WebGL cannot be restyled by CSS, so its text is mid-toned."""

    def axis(title: str) -> dict[str, Any]:
        lines = {"gridcolor": MUTED, "zerolinecolor": MUTED, "backgroundcolor": CLEAR}
        ticks = {"nticks": 4, "tickangle": 0, "tickfont": {"size": 11}}
        return {"title": {"text": title}, "color": MUTED, "showspikes": False, **ticks, **lines}

    scene = {
        "xaxis": axis("t") | {"range": time_axis(run)["range"]},
        "yaxis": axis("x"),
        "zaxis": axis(""),
        "camera": {"eye": {"x": 0.75, "y": -2.1, "z": 1.0}, "center": {"x": 0.03, "z": -0.15}},
    }
    trace = {"type": "surface", "colorscale": OPAQUE_DIVERGING, "colorbar": _COLOURBAR}
    margin = {"l": 0, "r": 66, "b": 8}
    layout = base_layout(scene=scene, margin=margin, uirevision=revision(run))
    return {"data": [trace], "layout": layout}


def profile_frame(run: Result) -> Figure:
    """The curves along an arc; each trace's ``meta`` is its index in :func:`quantities`.

    A model that is stated in invariants shows them and their sum. Any other shows its own two
    variables, each on its own axis, since their units differ.
    """
    system = run.scenario.system
    first, second = system.variables

    def curve(index: int, colour: str, dash: str, axis: str = "y", side: str = "") -> Any:
        name = plain(quantities(system)[index].symbol) + side
        line = {"color": colour, "dash": dash, "width": 2.4 if index == 0 else 1.8}
        hover = {"hovertemplate": "%{y:.4g}"}
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "meta": index,
            "yaxis": axis,
            "line": line,
        } | hover

    layout = headed_layout(
        _position(system),
        "deviation",
        xaxis={"hoverformat": ".3g"},
        uirevision=revision(run),
    )
    if first.name in ("density", "sum"):
        curves = [curve(0, INK, "solid"), curve(2, PLUS, "dash"), curve(3, MINUS, "dot")]
        return {"data": curves, "layout": layout}
    layout["margin"]["r"] = 66
    layout["yaxis"] = {"title": {"text": with_unit(first.symbol, first.unit)}}
    layout["yaxis2"] = {
        "title": {"text": with_unit(second.symbol, second.unit)},
        "overlaying": "y",
        "side": "right",
        "tickmode": "auto",
        "showgrid": False,
        "zerolinecolor": GRID,
    }
    curves = [curve(0, INK, "solid", side=" (left)"), curve(1, MINUS, "dash", "y2", " (right)")]
    return {"data": curves, "layout": layout}


def outlet_frame(run: Result) -> Figure:
    """The model's first variable at x = L over time, where a disturbance leaves its offset."""
    variable = run.scenario.system.variables[0]
    trace = {
        "type": "scatter",
        "mode": "lines",
        "name": plain(f"{variable.name} at x = L"),
        "line": {"color": LAW_COLOURS.get(run.scenario.control.law, MUTED), "width": 2.6},
        "hovertemplate": "%{y:.4g}",
    }
    layout = headed_layout(
        y=with_unit("deviation", variable.unit),
        xaxis=time_axis(run) | {"hoverformat": ".4g"},
        yaxis={"rangemode": "tozero", "zerolinewidth": 2},
        uirevision=revision(run),
    )
    return {"data": [trace], "layout": layout}


def node_frame(run: Result) -> Figure:
    """The model's first variable at one node over time, its steady value included."""
    variable, figure = run.scenario.system.variables[0], outlet_frame(run)
    figure["data"][0]["hovertemplate"] = "%{y:.6g}"
    title = with_unit(variable.name if variable.positive else variable.symbol, variable.unit)
    figure["layout"]["yaxis"] = {"title": {"text": title}}
    return figure


def density_figure(run: Result) -> Figure:
    """The model's first variable over (t, x); the arcs of a network lie one above the other."""
    system, shown = run.scenario.system, frames(run)
    values = shown.physical()[0]
    # The last instants of a blow-up would leave everything else blank.
    ordinary = values[: 1 + int(0.7 * len(values))] if run.status == "blow-up" else values
    top = float(np.abs(ordinary).max()) or 1.0
    figure, (instants, arcs, cells) = density_frame(run), values.shape
    height = (system.arcs[0].length if arcs == 1 else 1.0) / cells
    title = {
        "text": with_unit(system.variables[0].symbol, system.variables[0].unit),
        "side": "right",
    }
    figure["data"][0] |= {
        "z": packed(values.reshape(instants, -1).T),
        "x0": 0,
        "dx": float(shown.t[-1]) / max(instants - 1, 1) or 1.0,
        "y0": height / 2,
        "dy": height,
        "zmin": -top,
        "zmax": top,
        "colorbar": _COLOURBAR | {"title": title},
    }
    if arcs > 1:
        figure["layout"]["yaxis"] |= _arc_ticks(system)
    return figure


def profile_figure(run: Result, instant: int = 0) -> Figure:
    """The profile at one of the :func:`frames`; the arcs of a network lie end to end."""
    system, shown = run.scenario.system, frames(run)
    values = np.concatenate([shown.physical(), shown.invariants])[:, instant].reshape(4, -1)
    arcs = len(system.arcs)
    x = packed(centres(system.arcs[0].length if arcs == 1 else arcs, values.shape[1]))
    figure = profile_frame(run)
    for trace in figure["data"]:
        trace |= {"x": x, "y": packed(values[trace["meta"]])}
    if arcs > 1:
        figure["layout"]["xaxis"] |= _arc_ticks(system)
    return figure


def _arc_ticks(system: System) -> dict[str, Any]:
    named = spread(len(system.arcs), 8).tolist()
    return {
        "title": {"text": ""},
        "tickvals": [index + 0.5 for index in named],
        "ticktext": [plain(system.arcs[index].label) for index in named],
    }
