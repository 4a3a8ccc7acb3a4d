"""The jobs that simulate."""

from collections.abc import Callable
from functools import partial

from callbacks.explore.requests import scenario_in
from callbacks.server.jobs import Json, Report, expect
from layouts.explore.view import summary_row, view
from solver import Run, Scenario, ScenarioError, stream
from solver.analysis import resolution
from solver.analysis.promise import promise
from solver.analysis.sweeps import COMPARED_LAWS, rate_sweep
from solver.analysis.verdict import verdict
from solver.engine.cost import check_web
from solver.limits import MAX_WEB_WORK
from solver.plots.series import overlay, resolution_figure
from solver.plots.sweep import SweepPoint, sweep_figures
from solver.scenario.link import to_query

SECOND_OPINION_SECONDS = 0.1
"""A finer run that costs less than this is checked on a finer grid in its turn."""


def finish(scenario: Scenario, on_chunk: Callable[[float], None]) -> Run:
    """The whole run, telling ``on_chunk`` how far it has come."""
    for chunk in stream(scenario):
        on_chunk(chunk.progress)
    return chunk.run


def share_of(report: Report, done: int = 0, count: int = 1) -> Callable[[float], None]:
    """Reports the progress of one of ``count`` runs as progress of them all."""
    return lambda progress: report({"progress": (done + progress) / count})


def _snapshot(run: Run, progress: float) -> Json:
    return view(run) | {"progress": progress}


def run_job(report: Report, request: Json) -> Json:
    """One run: its view as it grows, and at the end its verdict too."""
    scenario, cost = scenario_in(request)
    expect(cost.seconds)
    for chunk in stream(scenario):
        if chunk.run.status == "running":
            report(partial(_snapshot, chunk.run, chunk.progress))
    run = chunk.run
    judged, promised = verdict(run), promise(scenario)
    return view(run) | {
        "status": run.status,
        "verdict": {"tone": judged.tone, "headline": judged.headline, "notes": judged.notes},
        "promise": promised.text,
        "row": summary_row(run),
        # A sweep varies the law and the rate, so it holds for as long as the rest is unchanged.
        "problem": to_query(scenario.replace({"control.law": "M", "control.rate": 0})),
        "seconds": cost.seconds,
    }


def compare_job(report: Report, request: Json) -> Json:
    """The scenario under those of M, Q and certified that it does not use itself."""
    scenario, _ = scenario_in(request)
    laws = [law for law in COMPARED_LAWS if law != scenario.control.law]
    others = [scenario.replace({"control.law": law}) for law in laws]
    expect(sum(check_web(other).seconds for other in others))
    runs = (finish(other, share_of(report, k, len(others))) for k, other in enumerate(others))
    return {"rows": [summary_row(run) | overlay(run, run.scenario.control.law) for run in runs]}


def trust_job(report: Report, request: Json) -> Json:
    """The scenario against itself on twice the cells, and on four times if that is cheap.

    Two coarse grids can agree by chance: with a jump in the data, 32 and 64 cells may be within
    a tenth of each other and both be wrong by a factor of two.
    """
    scenario, _ = scenario_in(request)
    refined = resolution.refined(scenario)
    seconds = check_web(refined).seconds
    expect(seconds)
    # The finer run is four fifths of the work.
    run = finish(scenario, share_of(report, 0, 5))
    finer = [finish(refined, lambda done: share_of(report, 1, 5)(4 * done))]
    moved = resolution.compare(run, finer[0])
    if not moved.matters and seconds < SECOND_OPINION_SECONDS:
        finer.append(finish(resolution.refined(refined), lambda _: report({"progress": 1})))
        if (further := resolution.compare(run, finer[1])).matters:
            moved = further
    figure = resolution_figure(run, finer)
    return {"cells": moved.cells, "matters": moved.matters, "text": moved.text, "figure": figure}


def sweep_job(report: Report, request: Json) -> Json:
    """Observed rate and mean gain over a range of μ, for M, Q and certified."""
    scenario, cost = scenario_in(request)
    planned = sorted(rate_sweep(scenario), key=lambda each: each.control.rate)
    if cost.work * len(planned) > MAX_WEB_WORK:
        reason = f"{len(planned)} such runs are too much work for the page; use fewer cells"
        raise ScenarioError("grid.cells", f"{reason}, or run `kappastar sweep`")
    expect(cost.seconds * len(planned))
    points: list[SweepPoint] = []

    def so_far() -> Json:
        rate, gain = sweep_figures(points, planned[-1].control.rate, scenario.system.rate_unit)
        return {"rate": rate, "gain": gain, "progress": len(points) / len(planned)}

    for each in planned:
        summary = finish(each, lambda _: report(so_far)).summary
        outcome = summary.observed_rate, summary.mean_kappa, bool(summary.meets_rate)
        points.append(SweepPoint(each.control.law, each.control.rate, *outcome))
    return so_far()
