"""The graphs, and the tabs that swap the left half of them for something deeper."""

from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts.components import attributes, graph_card, icon, menu, tab_list, tab_panel
from layouts.explore.fields import slider

TABS = {
    "solution": "Solution",
    "compare": "Compare",
    "why": "Why this gain?",
    "trust": "Can I trust it?",
    "sweep": "Sweep",
}
TIME_STEPS = 200

_lazy_card = partial(graph_card, lazy=True)


def _switch(switch_id: str, text: str, help_text: str, size: str = "small") -> html.Button:
    off = attributes(aria_pressed="false")
    return html.Button(text, id=switch_id, title=help_text, className=f"button {size}", **off)


def _sketch_pad() -> html.Div:
    def pad(curve: str, name: str) -> html.Div:
        label = f"Draw {name}. Left and right arrows move the pen, up and down bend the curve."
        extra = attributes(data_curve=curve, aria_label=label)
        canvas = html.Canvas(id=f"sketch-{curve}", role="application", tabIndex=0, **extra)
        return html.Div([html.Span(name), canvas], className="sketch-pad")

    header = [
        html.H2("Draw the initial data", className="card-title"),
        html.Button("Clear", id="sketch-clear", className="button small"),
        html.Button("Done", id="sketch-done", className="button small primary"),
    ]
    return html.Div(
        [html.Div(header, className="card-header"), pad("plus", "R⁺"), pad("minus", "R⁻")],
        id="sketch",
        className="sketch",
        hidden=True,
    )


def _solution() -> list[Component]:
    variables = [html.Button(id=f"variable-{k}", **attributes(data_variable=k)) for k in range(4)]
    views = [
        menu(html.Span(id="variable"), variables, "Choose the variable", "button small chooser"),
        _switch("normalize", "Normalize", "Scale each instant by its own largest value"),
        _switch("surface", "3-D", "Show a surface instead of a heat map"),
    ]

    def step(by: int, sign: str, label: str) -> html.Button:
        extra = attributes(data_arc_step=by, aria_label=label)
        return html.Button(sign, className="button small quiet", title=label, **extra)

    chosen = html.Span(id="arc", **attributes(aria_live="polite"))
    arcs = html.Div(
        [step(-1, "‹", "Previous arc"), chosen, step(1, "›", "Next arc")], className="arcs"
    )
    return [
        _lazy_card("network-graph", "Network", footer=[arcs], class_name="network-card"),
        graph_card("density-graph", "Deviation", tools=views, class_name="density-card"),
        graph_card(
            "profile-graph",
            "Profile at the cursor",
            footer=[_sketch_pad()],
            class_name="profile-card",
        ),
    ]


def _note(note_id: str, text: str = "") -> html.P:
    return html.P(text, id=note_id, className="card-note")


def _compare() -> list[Component]:
    columns = ("Observed rate", "Mean gain")
    head = html.Tr(
        [
            html.Th("Run"),
            *(html.Th(name, className="number") for name in columns),
            html.Th("Rate met?"),
            html.Th(html.Span("Actions", className="visually-hidden")),
        ]
    )
    actions = [
        _switch("compare-laws", "Overlay M, Q and certified", "Run this scenario under each", ""),
        html.Button("Pin this run", id="pin", className="button"),
    ]
    about = "A pinned run stays in the decay and control graphs while you change anything else."
    table = html.Table([html.Thead(head), html.Tbody(id="compare-rows")], className="table")
    content = [
        html.H2("Compare runs", className="card-title"),
        html.P(about, className="muted"),
        html.Div(actions, className="row"),
        table,
        _note("compare-note"),
    ]
    return [html.Section(content, className="card text-card")]


def _why() -> list[Component]:
    return [
        _lazy_card(
            "why-rates-graph", "The rate that each weight promises", footer=[_note("why-note")]
        ),
        _lazy_card("why-weights-graph", "Lyapunov weights at the cursor"),
    ]


def _trust() -> list[Component]:
    again = html.Button("Check on twice the cells", id="trust-check", className="button small")
    adopt = html.Button(
        "Use the finer grid", id="trust-adopt", className="button small", hidden=True
    )
    tools, footer = [again, adopt], [_note("trust-note")]
    return [
        _lazy_card("trust-graph", "Resolution check", tools=tools, footer=footer, class_name="tall")
    ]


def _sweep() -> list[Component]:
    start = html.Button("Run the sweep", id="sweep-start", className="button small")
    return [
        _lazy_card("sweep-rate-graph", "Observed rate against μ", tools=[start]),
        _lazy_card("sweep-gain-graph", "Mean gain against μ", footer=[_note("sweep-note")]),
    ]


def toolbar() -> html.Div:
    """The tabs, and the time cursor that all graphs share."""
    label: dict[str, Any] = attributes(aria_label="Play", data_playing="false", title="Play")
    time = [
        html.Button(icon("play"), id="play", className="icon-button", **label),
        html.Label("Time cursor", htmlFor="time", className="visually-hidden"),
        slider("time", 0, TIME_STEPS, TIME_STEPS),
        html.Span("t = 0", id="time-readout"),
    ]
    parts = [tab_list(TABS, "Views"), html.Div(time, className="time-bar above-enlarged")]
    return html.Div(parts, className="toolbar")


def graphs() -> html.Div:
    """The tabs' panels, beside the two graphs that are always in view."""
    content = {
        "solution": _solution(),
        "compare": _compare(),
        "why": _why(),
        "trust": _trust(),
        "sweep": _sweep(),
    }
    panels = [tab_panel(key, content[key], selected=key == "solution") for key in TABS]
    series = [
        graph_card("decay-graph", "Decay"),
        graph_card("control-graph", "Control"),
    ]
    return html.Div(
        [*panels, html.Div(series, className="series")], id="graphs", className="graphs"
    )
