"""The Paper page: one background job computes every figure and finding."""

from dash import ClientsideFunction, Dash, Input, Output

import solver
from callbacks.server.dash_adapter import background
from callbacks.server.jobs import Json, Report, expect
from layouts.paper.cases import CASES
from layouts.paper.results import results
from solver.engine.cost import estimate


def paper_job(report: Report, request: Json) -> Json:
    """Run the paper's cases. The request holds nothing to choose."""
    expect(sum(estimate(case.scenario()).seconds for case in CASES))
    runs = {}
    for case in CASES:
        report({})
        runs[case] = solver.simulate(case.scenario())
    return results(runs)


def register(app: Dash) -> None:
    """Start the job when the page appears, and show what it returns."""
    background(
        app, paper_job, request="paper-request", progress="paper-progress", result="paper-result"
    )
    app.clientside_callback(
        ClientsideFunction("paper", "request"),
        Output("paper-request", "data"),
        Input("paper", "id"),
    )
    app.clientside_callback(
        ClientsideFunction("paper", "show"),
        Input("paper-result", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("paper", "wait"),
        Input("paper-progress", "data"),
        prevent_initial_call=True,
    )
