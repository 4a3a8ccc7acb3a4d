"""The map of a network: its arcs as rows of markers, which the page colours, and its nodes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from solver.analysis.drawing import Site, sites
from solver.formula.tree import Array
from solver.graph import GraphSystem
from solver.plots.style import INK, MUTED, OPAQUE_DIVERGING, Figure, base_layout, plain, with_unit
from solver.system import System

MOST_MARKERS, FEWEST_ON_ARC = 1300, 2
MARKERS_ACROSS = 110
"""On an arc as long as the map is wide."""
MOST_LABELS = 12
# Neither colour is on the colour scale.
HALO, CONTROLLED = "rgba(226,183,20,0.6)", "#1a9466"
SYMBOLS = {"supply": "square", "wall": "square", "open": "diamond", "absorbing": "x"}
# A label is wide, so above or below a fork it would lie on both branches.
SIDES = {
    f"{row} {column}": complex(x, y)
    for row, y in (("middle", 0), ("top", 1), ("bottom", -1))
    for column, x in (("right", 1), ("left", -1))
}
SEQUENTIAL = [[0.0, "#b4bbc8"], [0.5, "#f5995a"], [1.0, "#c2261b"]]

Trace = dict[str, Any]


def _places(system: System) -> dict[str, complex]:
    """Of every node, within a square of side 1."""
    found = {name: site.place for site in sites(system) for name in site.names}
    points = np.array(list(found.values()))
    size = max(np.ptp(points.real), np.ptp(points.imag)) or 1.0
    return dict(zip(found, ((points - points.mean()) / size).tolist(), strict=True))


def _rows(system: System, places: dict[str, complex]) -> list[Array]:
    """Evenly spaced points on each arc. Parallel arcs bow apart, and a loop is a circle."""
    ends = [(places[arc.ends[0]], places[arc.ends[1]]) for arc in system.arcs]
    lengths = np.array([abs(end - start) or 0.3 for start, end in ends])
    counts = lengths * min(MARKERS_ACROSS, MOST_MARKERS / lengths.sum())
    counts = np.full(len(ends), 40) if len(ends) <= MOST_LABELS // 2 else counts
    seen: Counter[frozenset[complex]] = Counter()
    rows = []
    for (start, end), count in zip(ends, np.maximum(counts.round(), FEWEST_ON_ARC), strict=True):
        along, rank = (np.arange(count) + 0.5) / count, seen[pair := frozenset((start, end))]
        seen[pair] += 1
        if start == end:
            radius = 0.25 / len(ends) ** 0.5 * (rank + 1)
            rows.append(start + 1j * radius * (1 - np.exp(2j * np.pi * along)))
            continue
        side = (-1) ** rank * (1 if (start.real, start.imag) < (end.real, end.imag) else -1)
        bow = 0.2j * side * ((rank + 1) // 2) * np.sin(np.pi * along)
        rows.append(start + (end - start) * (along + bow))
    return rows


def _free_sides(system: System, places: dict[str, complex]) -> dict[complex, str]:
    """The side of each site that lies furthest from all of its connections, for its label."""
    ways = defaultdict(list)
    links = system.links if isinstance(system, GraphSystem) else ()
    for ends in (*(arc.ends for arc in system.arcs), *(link.ends for link in links)):
        start, end = (places[name] for name in ends)
        for here, there in ((start, end), (end, start)) if start != end else ():
            ways[here].append(there - here)

    def side(around: list[complex]) -> str:
        if len(around) == 1:  # an end lies at the rim, where there is no room to the sides
            return "bottom center" if around[0].imag > 0 else "top center"
        return max(SIDES, key=lambda s: min(abs(np.angle(way / SIDES[s])) for way in around))

    return {place: side(ways[place] or [1j]) for place in places.values()}


def _points(places: Sequence[complex] | Array, **keys: Any) -> Trace:
    at = np.round(np.asarray(places, complex), 4)
    x, y = (np.where(np.isnan(at), None, part).tolist() for part in (at.real, at.imag))  # type: ignore[call-overload]
    usual = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "showlegend": False}
    return usual | {"x": x, "y": y, "cliponaxis": False} | keys


def _about(system: System, site: Site) -> str:
    node, more = site.node, len(site.names) - 1
    parts = [plain(node.name) + f" and {more} more" * bool(more), node.role]
    if system.variables[0].positive and node.steady:
        parts.append(f"{node.steady:.4g} {plain(system.variables[0].unit)} at rest")
    return "<br>".join(filter(None, [*parts, "controlled" * node.controlled]))


def _marks(system: System, places: dict[str, complex], width: float) -> list[Trace]:
    """Links, and a legend's worth of symbols for what the nodes are."""
    links = system.links if isinstance(system, GraphSystem) else ()
    lines = [z for link in links for z in (*(places[name] for name in link.ends), np.nan)]
    marked = defaultdict(list)
    for link in links:
        if link.kind == "compressor":
            marked["compressor"].append((places[link.ends[0]] + places[link.ends[1]]) / 2)
    for site in sites(system):
        for kind in (site.node.role,) * (site.node.role in SYMBOLS):
            marked[kind].append(places[site.node.name])
    styles = {kind: {"symbol": symbol, "color": INK} for kind, symbol in SYMBOLS.items()}
    styles["compressor"] = {"symbol": "triangle-up", "color": "#8a5cd6"}
    traces = [_points(lines, mode="lines", name="links", line={"color": MUTED}, zorder=-1)]
    for kind, at in marked.items():
        marker = styles[kind] | {"size": width + 5, "line": {"width": 0}}
        traces.append(_points(at, name=kind, marker=marker, showlegend=True))
    ring = {"symbol": "circle-open", "color": CONTROLLED, "size": 2 * width + 2}
    ring["line"] = {"width": 2 if len(places) <= 50 else 1.2}
    controlled = [places[site.node.name] for site in sites(system) if site.node.controlled]
    return [*traces, _points(controlled, name="controlled", marker=ring, showlegend=True)]


@lru_cache(maxsize=8)
def network_frame(system: System) -> Figure:
    """The outline of the chosen arc, the markers of all arcs, the nodes, and then their marks."""
    places, shown = _places(system), sites(system)
    rows, few = _rows(system, places), len(shown) <= MOST_LABELS
    arc_of = np.arange(len(rows)).repeat([row.size for row in rows]).tolist()
    width = 9 if few else 6 if len(shown) <= 50 else 4.5
    bar = {"thickness": 9, "outlinewidth": 0, "len": 0.5, "xpad": 4, "nticks": 5}
    arcs = _points(
        np.concatenate(rows),
        customdata=arc_of,
        text=[plain(system.arcs[index].label) for index in arc_of],
        marker={"size": width, "colorscale": OPAQUE_DIVERGING, "showscale": True, "colorbar": bar},
        hoverinfo="text",
        hovertemplate="%{text}: %{marker.color:.3g}<extra></extra>",
    )
    at = [places[site.node.name] for site in shown]
    nodes = _points(
        at,
        name="nodes",
        hoverinfo="text",
        hovertext=[_about(system, site) for site in shown],
        marker={"size": width + 1, "color": INK, "line": {"width": 0}},
    )
    if few:
        sides = _free_sides(system, places)
        nodes |= {
            "mode": "markers+text",
            "text": [f" {plain(site.node.name)} " for site in shown],
            "textposition": [sides[place] for place in at],
            "textfont": {"size": 11},
            "marker": nodes["marker"] | {"size": 2 * width, "color": "rgba(59,69,86,0)"},
        }
    outline = _points([], mode="lines", line={"color": HALO, "width": width + 8})
    dots = [_points(at, marker={"size": width + 1, "color": INK})] if few else []
    layout = base_layout(
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
        margin={"l": 18, "r": 18, "t": 12, "b": 8},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "itemclick": False}
        | {"itemdoubleclick": False, "font": {"size": 11}},
        hovermode="closest",
        uirevision=f"{len(arc_of)} {arcs['x'][0]} {arcs['y'][-1]}",
    )
    return {"data": [outline, arcs, nodes, *dots, *_marks(system, places, width)], "layout": layout}


def amplitude_map(system: System, amplitudes: Sequence[Array]) -> Figure:
    """The map, coloured by a size at evenly spaced points of each arc, ends included."""
    frame = network_frame(system)
    _, arcs, *rest = frame["data"]
    colours = [
        np.interp((np.arange(count) + 0.5) / count, np.linspace(0, 1, len(sizes)), sizes)
        for sizes, count in zip(amplitudes, np.bincount(arcs["customdata"]), strict=True)
    ]
    title = {"text": with_unit(f"|{system.variables[0].symbol}|", "relative"), "side": "right"}
    marker = arcs["marker"] | {
        "color": np.concatenate(colours).round(3).tolist(),
        "colorscale": SEQUENTIAL,
        "cmin": 0,
        "cmax": 1,
        "colorbar": arcs["marker"]["colorbar"] | {"title": title},
    }
    return {"data": [arcs | {"marker": marker}, *rest], "layout": frame["layout"]}
