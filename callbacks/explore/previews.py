"""The job that follows a slider while it is dragged."""

from callbacks.explore.requests import scenario_in
from callbacks.explore.runs import finish, share_of
from callbacks.server.jobs import Json, Report, expect
from layouts.explore.view import view


def preview_job(report: Report, request: Json) -> Json:
    """The view of a short run, without a verdict."""
    scenario, cost = scenario_in(request)
    expect(cost.seconds)
    return view(finish(scenario, share_of(report)))
