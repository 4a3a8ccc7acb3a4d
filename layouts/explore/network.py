"""What the page has for a network alone: its nodes' values, and the ways to open one."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from layouts.components import attributes
from solver import Scenario, ScenarioError
from solver.analysis.node_values import deviations_at_nodes
from solver.arrays import Indices
from solver.engine.result import Result
from solver.models.base import Model
from solver.models.gas_grid.model import GasGrid
from solver.models.network import Network
from solver.models.nodes import ALL
from solver.plots.network import is_wide
from solver.plots.node_layout import sites
from solver.plots.style import packed

LONGEST_LINK = 8000
"""Characters. RFC 9110, section 4.1, asks all who handle an address to take this many."""
TOO_LARGE = "This network is too large for a link, so it is shared as a file."
_GUIDES: dict[type[Model], str] = {
    Network: """\
# A network for kappastar. Edit it, and drop it on the page.
# An arc has `from` and `to`, a length, two speeds and two sources; `area` weighs it at a junction.
# A node's `kind` is junction, wall, open, absorbing or controlled. `x` and `y` place it on the map.
""",
    GasGrid: """\
# A gas network for kappastar. Edit it, and drop it on the page.
# A node has a `pressure` (bar), a `supply` or an `offtake` (kg/s), or none; and a `height` (m).
# A pipe has a `length` (km), a `diameter` (m) and a `roughness` (mm).
# A compressor has a `ratio`, or an `outlet` pressure (bar).
""",
}


def has_nodes(model: Model) -> bool:
    return "control_at" in type(model).model_fields


def control_choice(scenario: Scenario) -> str:
    """How the controlled nodes are chosen: "fixed" by the model, "all", or "chosen" by the user."""
    if not scenario.system.nodes or not has_nodes(scenario.model):
        return "fixed"
    return ALL if dict(scenario.model)["control_at"] == ALL else "chosen"


def node_view(run: Result, instants: Indices) -> dict[str, Any]:
    """The deviation at each node of the map, in the map's order."""
    system, deviations = run.scenario.system, deviations_at_nodes(run, instants)
    shown = [site.node for site in sites(system)]
    return {
        "values": packed(np.array([deviations[node.name] for node in shown])),
        "steady": [node.steady for node in shown],
        "control": control_choice(run.scenario),
        "wide": is_wide(system),
    }


def fits_in_link(scenario: Scenario, query: str) -> bool:
    return len(query) <= LONGEST_LINK or not has_nodes(scenario.model)


def template(name: str) -> str:
    """A scenario file that holds a small network of this model, and says what its keys mean."""
    for model, guide in _GUIDES.items():
        if name == model().name:
            keys = {"name": name, **[{}, *model.presets.values()][-1]}
            return f"{guide}\n{Scenario.from_dict({'model': keys}).to_toml()}"
    raise ScenarioError("model.name", "has no template")


def file_buttons(model: Model) -> Component:
    is_gas = isinstance(model, GasGrid)
    opener = html.Button(
        "Open network files…" if is_gas else "Open a scenario file…",
        id="open-network",
        className="button",
        **attributes(data_upload="scenario"),
    )
    buttons = [opener]
    if has_nodes(model):
        saves = attributes(data_template=model.name, title="Save a small network to edit")
        buttons.append(html.Button("Template", id="template", className="button", **saves))
    files = "GasLib's .net and .scn, or morgen's .net and .ini" if is_gas else "the file"
    about = html.P(f"Or drop {files} on the page.", className="field-help")
    return html.Div([html.Div(buttons, className="row"), about], className="field network-files")
