"""A drawing of a network, as strings of beads that the page colours by the deviation."""

from collections import Counter
from functools import lru_cache

import numpy as np

from solver.analysis.drawing import junction_positions
from solver.plots.style import INK, OPAQUE_DIVERGING, Figure, base_layout, plain
from solver.system import System

MOST_BEADS = 900
MOST_LABELS = 12
HALO = "rgba(26,148,102,0.55)"  # green is not on the colour scale
# A label is wide, so above or below a fork it would lie on both branches.
SIDES = {
    f"{row} {column}": complex(x, y)
    for row, y in (("middle", 0), ("top", 1), ("bottom", -1))
    for column, x in (("right", 1), ("left", -1))
}


def _beads(system: System, places: dict[str, complex]) -> list[complex]:
    """As many points on every arc. Parallel arcs bow apart, and a loop is a circle."""
    count = int(np.clip(MOST_BEADS // len(system.arcs), 8, 40))
    along = (np.arange(count) + 0.5) / count
    size = max(abs(a - b) for a in places.values() for b in places.values()) or 1.0
    seen: Counter[frozenset[str]] = Counter()
    beads: list[complex] = []
    for arc in system.arcs:
        start, end = (places[name] for name in arc.ends)
        rank = seen[frozenset(arc.ends)]
        seen[frozenset(arc.ends)] += 1
        if start == end:
            beads.extend(start + 0.15j * size * (rank + 1) * (1 - np.exp(2j * np.pi * along)))
            continue
        side = (-1) ** rank * (1 if arc.ends[0] < arc.ends[1] else -1)
        bow = 0.2j * side * ((rank + 1) // 2) * np.sin(np.pi * along)
        beads.extend(start + (end - start) * (along + bow))
    return beads


def _free_side(system: System, places: dict[str, complex], name: str) -> str:
    """The side of a junction that lies furthest from all of its arcs, for its label."""
    ways = [
        places[end] - places[name] for arc in system.arcs if name in arc.ends for end in arc.ends
    ]
    ways = [way for way in ways if way] or [1j]
    if len(ways) == 1:  # an end lies at the rim, where there is no room to the sides
        return "bottom center" if ways[0].imag > 0 else "top center"
    return max(SIDES, key=lambda side: min(abs(np.angle(way / SIDES[side])) for way in ways))


@lru_cache(maxsize=8)
def network_frame(system: System) -> Figure:
    """Three traces: the outline of the chosen arc, the beads of all arcs, and the junctions."""
    # Turned a quarter, since the drawing's card is tall.
    places = {name: -1j * complex(*place) for name, place in junction_positions(system).items()}
    beads = np.round(_beads(system, places), 4)
    arc_of_bead = np.arange(len(system.arcs)).repeat(len(beads) // len(system.arcs)).tolist()
    few = len(places) <= MOST_LABELS
    width = 11 if few else 6
    outline = {"mode": "lines", "line": {"color": HALO, "width": width + 10}, "hoverinfo": "skip"}
    arcs = {
        "mode": "markers",
        "x": beads.real.tolist(),
        "y": beads.imag.tolist(),
        "customdata": arc_of_bead,
        "text": [plain(system.arcs[index].label) for index in arc_of_bead],
        "marker": {"size": width, "colorscale": OPAQUE_DIVERGING},
        "hovertemplate": "%{text}: %{marker.color:.3g}<extra></extra>",
    }
    junctions = {
        "mode": "markers+text" if few else "markers",
        "x": [place.real for place in places.values()],
        "y": [place.imag for place in places.values()],
        "text": [plain(name) for name in places],
        "textposition": [_free_side(system, places, name) for name in places],
        "textfont": {"size": 11},
        "marker": {"size": width + 5, "color": INK},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    hidden = {"visible": False, "fixedrange": True}
    layout = base_layout(
        xaxis=hidden,
        yaxis=hidden | {"scaleanchor": "x"},
        margin={"l": 16, "r": 16, "t": 16, "b": 16},
        showlegend=False,
        hovermode="closest",
    )
    traces = [{"type": "scatter", **trace} for trace in (outline, arcs, junctions)]
    return {"data": traces, "layout": layout}
