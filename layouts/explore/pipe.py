"""The picture of a single pipe: its card, and what its two valves do at each instant.

``assets/modules/explore/pipe/pipe.mjs`` draws it.
"""

from typing import Any

import numpy as np
from dash import html

from layouts.components import attributes, icon_button
from layouts.explore.terms import term
from solver.arrays import Array
from solver.engine.result import Result
from solver.engine.schedule import phases
from solver.loop.disturbances import disturbances

KEYS_HELP = "Left and right arrows choose a place, up and down push the waves there."


def _at_end(cells: Array) -> Array:
    """From cell averages, the end first, to the value at that end; of third order."""
    return (11 * cells[:, 0] - 7 * cells[:, 1] + 2 * cells[:, 2]) / 6


def valves(run: Result, times: Array) -> dict[str, Any]:
    """At these instants of the field. A pair is of the left end and the right end."""
    system, series = run.scenario.system, run.series
    instants = np.searchsorted(run.field.t, times, side="right") - 1
    steps = np.searchsorted(series.t, times, side="right") - 1
    plus, minus = run.field.plus[instants, 0], run.field.minus[instants, 0]
    gain, added = series.kappa[steps], series.input[steps]
    outflow = np.array([_at_end(plus[:, ::-1]), _at_end(minus)])
    course = phases(run.scenario)
    current = np.searchsorted([phase.start for phase in course], times, side="right") - 1
    laws = [course[k].loop.law for k in current]
    # A state feedback takes the place of the reflection, so its input is the whole inflow.
    replaced = [law.dynamics.feedback is not None for law in laws]
    is_plain = system.boundary_map is None and run.scenario.sensor.is_ideal
    if is_plain and not disturbances(run.scenario).inputs:
        # The cells would show this only after a delay, and not at all for a jump at t = 0.
        sent = system.coupling @ outflow + gain * (system.actuation @ outflow)
        sent[1] = np.where(replaced, added, sent[1] + added)
    else:
        sent = np.array([_at_end(plus), _at_end(minus[:, ::-1])])
    actuated = (system.boundary(1.0) != system.boundary(0.5)).any(axis=1)
    return {
        "gain": gain.tolist(),
        "arriving": outflow[::-1].tolist(),
        "sent": sent.tolist(),
        "actuated": actuated.tolist(),
        "hasInput": [law.has_input for law in laws],
        "replaced": replaced,
        "sensed": [wave in run.loop.observer.sensors for wave in (1, 0)],
        "crossing": list(system.arcs[0].crossing_times),
        "amplitude": run.scenario.model.scales().amplitude,
        "unit": system.x_unit,
    }


def pipe_card() -> html.Section:
    """A card like a graph's, with a canvas in place of the figure."""
    small = "button small"
    header = [
        html.H2("The pipe", className="card-title"),
        html.P(
            ["A large ", term("gain"), " κ is the cheap one: at κ = 1 the valves do no work."],
            className="pipe-moral",
        ),
        html.Button("Remove the events", className=small, **attributes(data_clear_events="")),
        html.Button(
            "Profile",
            id="profile",
            className=small,
            title="Show the same instant as a graph with axes",
        ),
        icon_button("enlarge", "Enlarge the picture", data_enlarge="", aria_pressed="false"),
    ]
    label = attributes(aria_label=f"The pipe. {KEYS_HELP}", aria_describedby="pipe-reading")
    picture = [
        html.Canvas(id="pipe", role="application", tabIndex=0, **label),
        html.P(id="pipe-reading", className="visually-hidden"),
    ]
    return html.Section(
        [html.Div(header, className="card-header"), html.Div(picture, className="plot")],
        className="card graph-card pipe-card",
    )
