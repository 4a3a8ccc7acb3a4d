"""Outcomes that rest on the run, on finer grids, and on a longer run."""

import math

import numpy as np

from solver.analysis.resolution import Reruns, long_time, loop_time
from solver.analysis.verdict.exact import TrueRate, by_spectrum, guarantee_lasts, proved, true_rate
from solver.analysis.verdict.finding import Finding, Remedy, more_cells, undecided
from solver.analysis.verdict.wording import fitted_course, overshoot, rate_text, time_text
from solver.engine.result import ENOUGH_RATE, Result
from solver.engine.summary import FIT_FROM, least_rate
from solver.laws import RECOMMENDED_LAW
from solver.limits import MIN_CELLS

FEWEST_CROSSINGS = 3
"""A shorter run shows too little of the boundary's work to fit a rate."""
AMPLE_RATE = 1.1
"""A loop with this share of μ has not missed the rate, whatever it did on the way."""
SETTLED = 0.02
"""A gain has settled if it moves by less over the part of the run that is fitted."""
UNCHECKED = "The grid is unchecked: a rerun on twice the cells would take too long."


def by_simulation(reruns: Reruns, at_rest: TrueRate | None) -> Finding:
    run = reruns.run.last_phase()
    if run.status != "blow-up" and run.summary.end_time - run.since < FEWEST_CROSSINGS * loop_time(
        run.scenario
    ):
        return undecided("the run is too short to tell", "", run_longer(run))
    if not reruns.finer:
        return unchecked(reruns)
    grids = [run, *(each.last_phase() for each in reruns.finer)]
    if all(each.status == "blow-up" for each in grids):
        return Finding("missed", "simulation", "blows up", (_agrees(grids),), rate=-math.inf)
    runs = [*grids, reruns.longer.last_phase()] if reruns.longer else grids
    if all(each.guarantee_held for each in runs) and all(map(guarantee_lasts, runs)):
        return proved(run)
    if len({_passes(each) for each in grids}) > 1 or run.status != grids[-1].status:
        return _grids_differ(grids)
    if _passes(run) != _passes(runs[-1]):
        note = f"Up to {time_text(run, runs[-1].summary.end_time)} {_shown(runs[-1])}."
        return undecided("a longer run ends differently", note, run_longer(run))
    return _confirm(grids, runs[-1]) if _passes(run) else _refute(grids, runs[-1], at_rest)


def _rate(run: Result) -> float:
    if run.summary.observed_rate is None:
        return -math.inf if run.status == "blow-up" else math.inf
    return run.summary.observed_rate


def _least(run: Result) -> float:
    return least_rate(run.scenario.control.rate, run.summary.end_time - run.since or 1.0)


def _passes(run: Result) -> bool:
    return run.summary.under_desired and (_rate(run) >= _least(run) or guarantee_lasts(run))


def _trend(grids: list[Result]) -> float:
    """By how much the last doubling of the cells moved the fitted rate."""
    before, last = map(_rate, grids[-2:])
    return last - before if math.isfinite(last) and math.isfinite(before) else 0.0


def _shown(run: Result) -> str:
    if run.status == "blow-up":
        return "it blows up"
    rate = (
        "‖R‖² vanishes"
        if _rate(run) == math.inf
        else f"the fitted rate is {rate_text(run, _rate(run))}"
    )
    return rate if run.summary.under_desired else f"{rate} and ‖R‖² crosses the desired decay"


def _agrees(grids: list[Result]) -> str:
    return f"A simulation on {grids[-1].scenario.grid.cells} cells agrees."


def run_longer(run: Result) -> Remedy:
    end_time = long_time(run)
    label = f"Use the end time {end_time:g} {run.scenario.system.t_unit}".strip()
    return Remedy(label, {"grid.end_time": end_time})


def unchecked(reruns: Reruns) -> Finding:
    run = reruns.run.last_phase()
    if guarantee_lasts(run):
        return proved(run)._replace(warnings=(UNCHECKED,))
    factor, cells = 0.5, run.scenario.grid.cells
    while factor * cells >= 2 * MIN_CELLS and not reruns.cost(2 * factor) < reruns.seconds:
        factor /= 2
    remedy = more_cells(max(int(factor * cells), MIN_CELLS))
    note = f"On this grid {_shown(run)}."
    return undecided("the grid is unchecked", note, remedy)._replace(warnings=(UNCHECKED,))


def _grids_differ(grids: list[Result]) -> Finding:
    cells = grids[-1].scenario.grid.cells
    note = f"On this grid {_shown(grids[0])}; on {cells} cells {_shown(grids[-1])}."
    return undecided("a finer grid does not confirm this run", note, more_cells(cells))


def _confirm(grids: list[Result], longest: Result) -> Finding:
    """Every run passed. The grid must also have converged, and must hide no slower mode."""
    run, asked = grids[0], grids[0].scenario.control.rate
    if _rate(grids[-1]) + min(_trend(grids), 0) < _least(run):
        return _grids_differ(grids)
    tail = longest.series.kappa[
        longest.series.t - run.since >= FIT_FROM * (longest.summary.end_time - run.since)
    ]
    settled = true_rate(longest, float(tail[-1])) if np.ptp(tail) < SETTLED else None
    if settled and settled.rate < ENOUGH_RATE * asked:
        if not run.scenario.system.is_linear or run.external:
            return by_spectrum(run, settled)
        if settled.by_short_waves:
            note = "The law settles on a gain that is too large for waves shorter than the cells."
            return undecided(
                "the grid hides slower waves", note, more_cells(4 * run.scenario.grid.cells)
            )
    if all(each.guarantee_held for each in (*grids, longest)):
        return proved(run)
    notes = [_agrees(grids)]
    if (
        settled
        and settled.complete
        and run.scenario.system.arcs[1:]
        and math.isfinite(settled.rate)
    ):
        notes.append(f"The spectrum at the last gain has the rate {rate_text(run, settled.rate)}.")
    if _rate(run) < asked:
        notes.append(
            "A fitted rate within 10% of the one asked for counts, "
            "since ‖R‖² stays under the desired decay."
        )
    return Finding("met", "simulation", fitted_course(run), tuple(notes), rate=_rate(run))


def _refute(grids: list[Result], longest: Result, at_rest: TrueRate | None) -> Finding:
    """No run passed: by its rate, or by crossing the desired decay."""
    run, asked = grids[0], grids[0].scenario.control.rate
    crosses = not any(each.summary.under_desired for each in grids)
    best = _rate(longest) + max(_trend(grids), 0)
    final = min(best, at_rest.rate) if at_rest else best
    if crosses and final > AMPLE_RATE * asked:
        return _overshoots_only(run)
    if not crosses and best >= AMPLE_RATE * asked and longest.summary.under_desired:
        return _grids_differ(grids)
    notes = [_agrees(grids)]
    if _rate(run) >= _least(run):
        claim = "‖R‖² rises above the desired decay"
        notes += filter(None, [overshoot(run)])
    elif _rate(run) > 0 >= _rate(longest):
        claim = "blows up later" if longest.status == "blow-up" else fitted_course(longest)
        notes = [f"That shows in a run to {time_text(run, longest.summary.end_time)}."]
    else:
        claim = fitted_course(run)
    return Finding("missed", "simulation", claim, tuple(notes), rate=_rate(longest))


def _overshoots_only(run: Result) -> Finding:
    """No grid or end time settles this, so the remedy is a law or a rate that keeps the bound."""
    promised, remedy = run.summary.promised_rate, None
    if promised and promised > 0:
        remedy = Remedy(
            f"Ask for the rate {0.9 * promised:.2g}",
            {"control.rate": float(f"{0.9 * promised:.2g}")},
        )
    elif run.law.settles or not run.law.has_guarantee:
        remedy = Remedy(
            f"Use the law {RECOMMENDED_LAW.name}", {"control.law": RECOMMENDED_LAW.name}
        )
    note = f"{overshoot(run) or ''} More cells or a later end time do not change that.".strip()
    finding = undecided("fast enough in the end, but it overshoots first", note, remedy)
    return finding if remedy else finding._replace(notes=(note, "Use smaller initial data."))
