"""The jobs that read an uploaded file or write one to take home."""

import base64
import json
from collections.abc import Callable

from callbacks.explore.requests import part, scenario_in
from callbacks.explore.runs import finish, share_of
from callbacks.server.jobs import Json, Report, expect
from layouts.explore.export import as_page
from layouts.explore.values import model_from
from solver import Run, ScenarioError
from solver.scenario.files.scenarios import read_scenario
from solver.scenario.files.tables import read_table
from solver.scenario.link import to_query

WRITERS: dict[str, Callable[[Run], str | bytes]] = {
    "csv": Run.to_csv,
    "npz": Run.to_npz,
    "json": lambda run: json.dumps(run.to_dict(), allow_nan=False),
    "html": as_page,
}


def export_job(report: Report, request: Json) -> Json:
    """A file, in base 64. The page holds only a thinned run, so the run is computed again."""
    scenario, cost = scenario_in(request)
    kind = part(request, "format", str)
    content: str | bytes
    if kind == "toml":
        content = scenario.to_toml()
    elif kind in WRITERS:
        expect(cost.seconds)
        content = WRITERS[kind](finish(scenario, share_of(report)))
    else:
        raise ScenarioError("format", f"must be one of toml, {', '.join(WRITERS)}")
    data = content.encode() if isinstance(content, str) else content
    name = f"{scenario.model.name}-{scenario.control.law}.{kind}"
    return {"name": name, "content": base64.b64encode(data).decode("ascii")}


def upload_job(report: Report, request: Json) -> Json:
    """The table of initial data in a file, or the query of the scenario in it."""
    name, content = part(request, "name", str), part(request, "content", str)
    try:
        data = base64.b64decode(content, validate=True)
    except ValueError:
        raise ScenarioError("file", "did not arrive whole; try again") from None
    if request.get("kind") != "table":
        return {"query": to_query(read_scenario(data, name))}
    system = model_from(part(request, "values", dict)).build()
    return {"table": read_table(data, name, system.table_span, system)}
