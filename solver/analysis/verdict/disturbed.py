"""Outcomes of runs with a disturbance or noise. They cannot decay, so the loop is judged without
these, and the run says how large the response settles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.analysis.resolution import Reruns
from solver.analysis.verdict.finding import Basis, Finding, more_cells, undecided
from solver.analysis.verdict.simulated import run_longer
from solver.analysis.verdict.wording import LEVEL, number, rate_text
from solver.arrays import Array
from solver.engine.result import Result
from solver.engine.summary import FIT_FROM
from solver.scenario import Scenario
from solver.scenario.sections import Initial

STEADY = 1.3
"""The response has settled if its mean in the two halves of the last part differs by less."""
NEGLIGIBLE = 0.02
"""Of the largest amplitude in the run."""
GROWING = 4.0
SMALL = 0.01
"""Of the model's usual amplitude."""


class Response(NamedTuple):
    """Over the last part of the run."""

    mean: float
    """Of ‖R‖²."""
    growth: float
    """Of that mean, from the first half of this part to the second."""
    vanishes: bool
    offset: float
    """The mean deviation of the first variable at x = L; on a network, the largest."""


def undisturbed_scenario(run: Result) -> Scenario:
    """The loop of the last phase, from a small pulse. The run itself shows what large states do."""
    pulse = f"{SMALL * run.scenario.model.scales().amplitude:g}*sin(pi*x/L)^2"
    return replace(run.scenario, initial=Initial.read({"plus": pulse, "minus": "0"}, "initial"))


def response(run: Result) -> Response:
    start, end = run.since + FIT_FROM * (run.summary.end_time - run.since), run.summary.end_time

    def mean(t: Array, values: Array, low: float, high: float) -> Array:
        """Under a Hann window, which keeps an oscillation's unfinished period out of it."""
        window = (
            np.sin(np.pi * np.clip((t - low) / (high - low), 0, 1)) ** 2 * np.gradient(t) + 1e-300
        )
        return np.asarray(np.average(values, axis=0, weights=window))

    t, norm2, middle = run.series.t, run.series.norm2, (start + end) / 2
    first, second = (float(mean(t, norm2, *span)) for span in ((start, middle), (middle, end)))
    # The parabola through the last three averages, at the end of the last cell.
    at_end = run.field.physical()[0, ..., -3:] @ np.array([2, -7, 11]) / 6
    offsets = mean(run.field.t, at_end, start, end)
    offset = float(offsets[np.argmax(np.abs(offsets))])
    offset = offset if abs(offset) > NEGLIGIBLE * np.abs(at_end).max() else 0.0
    vanishes = bool(second <= NEGLIGIBLE**2 * norm2.max())
    return Response(
        float(mean(t, norm2, start, end)), second / first if first else 1.0, vanishes, offset
    )


def with_disturbance(reruns: Reruns, loop: Finding) -> Finding:
    """`loop` is the finding on the same loop without its disturbance."""
    run = reruns.run.last_phase()
    linear, asked = run.scenario.system.is_linear, f"you asked for {run.law.rate:g}"
    basis: Basis = "spectrum" if loop.basis == "spectrum" else "simulation"
    if run.status == "blow-up" and not (linear and loop.outcome != "missed"):
        return Finding(
            "missed",
            basis if linear else "simulation",
            "the response grows without bound",
            opening="Unstable",
        )
    if loop.outcome == "undecided" or loop.rate is None:
        claim = "it is not known whether the loop is stable"
        return undecided(
            claim, f"Without the disturbance, {loop.claim}.", loop.remedy, basis
        )._replace(opening="Undecided")
    level = loop.rate == 0 or (
        basis == "simulation" and abs(loop.rate) * run.summary.end_time < LEVEL
    )
    if loop.rate < 0 and not level:
        claim = "the response grows" + (
            f" at rate {rate_text(run, -loop.rate)}" if np.isfinite(loop.rate) else ""
        )
        return Finding(
            "missed", basis, claim, ("It would without the disturbance too.",), opening="Unstable"
        )
    if run.status == "blow-up":
        return undecided(
            "the disturbance outgrows the numbers", "Use a smaller one.", None, basis
        )._replace(opening="Undecided")
    found = response(run)
    if not linear and (doubt := _doubt(reruns, found)):
        return doubt._replace(opening="Undecided")
    rate = (
        "forgets its past in finite time"
        if loop.rate == np.inf
        else f"has the rate {rate_text(run, loop.rate)}"
    )
    note = (
        f"Without the disturbance the loop {'neither gains nor loses' if level else rate}; {asked}."
    )
    opening = (
        "On the edge" if level else "Stable" if loop.outcome == "met" else "Stable, but too slow"
    )
    claim, remainder = _settling(run, found)
    return Finding(loop.outcome, basis, claim, (remainder, note), rate=loop.rate, opening=opening)


def _doubt(reruns: Reruns, found: Response) -> Finding | None:
    """A disturbance can carry a nonlinear loop out of the region in which it is stable."""
    run = reruns.run.last_phase()
    if any(each.status == "blow-up" for each in reruns.finer):
        return undecided(
            "on a finer grid it blows up", "", more_cells(reruns.finer[-1].scenario.grid.cells)
        )
    longer = reruns.longer
    if longer and (
        longer.status == "blow-up"
        or (found.growth > GROWING < response(longer.last_phase()).growth)
    ):
        return undecided("the response keeps growing", "", run_longer(run))
    if not longer and found.growth > GROWING:
        return undecided("the response keeps growing", "Use a smaller disturbance.", None)
    return None


def _settling(run: Result, found: Response) -> tuple[str, str]:
    """The headline's claim, and a sentence on what remains."""
    no_offset = "No offset remains at x = L."
    if found.vanishes:
        return "the response dies away", no_offset
    if not 1 / STEADY < found.growth < STEADY:
        trend = "rising" if found.growth > 1 else "falling"
        return (
            "the response has not settled by the end",
            f"The mean of ‖R‖² is {number(found.mean)}, and still {trend}.",
        )
    claim = f"the response settles at a mean ‖R‖² of {number(found.mean)}"
    if not found.offset:
        return claim, no_offset
    variable = run.scenario.system.variables[0]
    offset = f"{number(found.offset)} {variable.unit}".strip()
    return claim, f"There remains an offset of {offset} in the {variable.name} at x = L."
