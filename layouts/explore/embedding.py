"""The dialog that chooses what an embedded simulator shows."""

from dash import dcc, html

from layouts.components import attributes
from layouts.explore.graphs import CONTROLS, GRAPHS

_CONTROL_TITLES = {"events": "Pushes and changes", "time": "Time cursor"}


def _choices(key: str, label: str, titles: dict[str, str], ticked: list[str]) -> html.Div:
    options = [{"label": title, "value": name} for name, title in titles.items()]
    choices = dcc.Checklist(id=f"embed-{key}", options=options, value=ticked, className="chips")
    return html.Div([html.Span(label, className="field-label"), choices], className="field")


def embed_dialog() -> html.Dialog:
    """``assets/modules/explore/sharing/embedding.mjs`` opens it, and turns the choice into code."""
    graphs = {"pipe": "The pipe, or the map"}
    graphs |= {g.name: g.title for g in GRAPHS if g.usual}
    controls = {name: _CONTROL_TITLES.get(name, name.capitalize()) for name in CONTROLS}
    buttons = [
        html.Button("Copy the code", className="button primary", **attributes(data_copy="chosen")),
        html.Button("Close", className="button"),
    ]
    return html.Dialog(
        [
            html.H2("Embed in your own page", id="embed-title"),
            _choices("graphs", "Graphs", graphs, ["pipe", "decay"]),
            _choices("controls", "Controls", controls, list(CONTROLS)),
            html.Div(buttons, className="row"),
        ],
        className="card dialog",
        **attributes(aria_labelledby="embed-title"),
    )
