"""Outcomes that rest on a proof or on the spectrum, and so not on how well a grid carries waves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.analysis.spectrum.eigenvalues import SHORT_HOLD, limit_between_readings, spectra_of
from solver.analysis.spectrum.problem import MOST_DETAILED_ARCS, linear_problem
from solver.analysis.spectrum.sampled import sampled_rate
from solver.analysis.stability import ROUNDING, best_gain, rounded_gain
from solver.analysis.verdict.finding import Finding, Remedy, undecided
from solver.analysis.verdict.remedies import more_cells
from solver.analysis.verdict.wording import (
    course,
    fits_agree,
    fitted_course,
    number,
    rate_text,
    time_text,
)
from solver.engine.result import Result
from solver.engine.simulation import solve
from solver.errors import ScenarioError
from solver.laws import CONSTANT_GAIN_LAW
from solver.loop.plant import why_no_linearization
from solver.lyapunov.selection import some_gain_fits, verified_rate
from solver.parts import Linearization

ENOUGH = 0.99
"""The share of μ that a true or a proved rate must reach."""
SETTLING_ROOM = 1.25
LEFT_OVER = 1e-2
"""After this many settling times, a run must end under this share of its peak ‖R‖²."""
LEVEL = 2e-3
"""Times the crossing time: the map over a period tells no lower rate from zero."""
AGREEMENT = 0.1
"""A fitted rate further than this from the true one, as a share of it, is explained."""


class TrueRate(NamedTuple):
    """Of the linearization at a constant gain."""

    gain: float
    rate: float
    by_short_waves: bool
    complete: bool
    """If not, the loop may be slower still."""


def guarantee_lasts(result: Result) -> bool:
    """Whether the law's weight passes the M test at rest, so that small states stay feasible."""
    law = result.law
    mu_hat = float(result.series.mu_hat[-1])
    system = law.system
    plant = result.loop.plant.nature
    if not (result.guarantee_held and plant.autonomous and plant.continuous):
        return False
    if why_no_linearization(system):
        return False
    least = ENOUGH * law.rate - ROUNDING / system.crossing_times.max()
    fits = some_gain_fits(system, law.table, mu_hat)
    return fits and verified_rate(system, law.table, mu_hat) >= least


def proved(result: Result, longer: Result | None = None) -> Finding:
    """The run's fitted rate is stated, unless a `longer` run has another."""
    fitted = result.summary.observed_rate
    asked = result.scenario.control.rate
    if fitted is not None and fitted >= asked and longer and not fits_agree(result, longer):
        fitted = None
    if fitted is not None and fitted >= asked:
        note = "Proved: the Lyapunov function falls at least at the rate asked for."
        return Finding("met", "proof", fitted_course(result), (note,), rate=fitted)
    claim = (
        f"proved to decay at rate {rate_text(result, asked)} or faster"
        if asked
        else "proved not to grow"
    )
    if fitted is None:
        return Finding("met", "proof", claim, rate=asked)
    why = (
        f"The fitted rate, {rate_text(result, fitted)}, may be lower: the proof keeps ‖R‖² under "
        "the desired decay, and a run that is ahead of it can slow down."
    )
    return Finding("met", "proof", claim, (why,), rate=asked)


def settles_in_finite_time(result: Result) -> Finding | None:
    """For a law that is proved to do so on this loop, once the run shows it too."""
    if not (time := result.loop.settling_time):
        return None
    settled = result.series.norm2[result.series.t >= result.since + SETTLING_ROOM * time]
    is_left = settled.size and settled[-1] > LEFT_OVER * result.series.norm2.max()
    if result.status == "blow-up" or is_left:
        trips = "two round trips" if result.estimate else "one round trip"
        note = f"In theory nothing is left after {trips}; here the scheme's errors are."
        remedy = more_cells(4 * result.scenario.grid.cells)
        return undecided("the grid is too coarse for this law", note, remedy, "proof")
    claim = f"proved to vanish by {time_text(result, result.since + time)}"
    notes = ("What the graph shows later is the scheme's error.",)
    return Finding("met", "proof", claim, notes, rate=math.inf)


def gain_at_rest(result: Result) -> float | None:
    """The gain that the law gives to small deviations, if that is one number."""
    scenario = result.scenario
    gains = result.series.kappa
    if not result.law.settles:
        return None
    if result.law.gain is not None:
        return result.law.gain
    if scenario.system.boundary_map is not None:  # A chosen gain then depends on the outflow.
        return float(gains[0]) if np.ptp(gains) == 0 and result.series.norm2.any() else None
    if result.law.nature.linear:
        return float(gains[0])
    instant = 1e-6 * scenario.system.crossing_times.min()
    at_rest = scenario.replace(
        {
            "initial.plus": 0,
            "initial.minus": 0,
            "observer.kind": "none",
            "grid.end_time": max(instant, 1e-20),
        }
    )
    return float(solve(at_rest, undisturbed=True).series.kappa[0])


def true_rate(result: Result, gain: float | None) -> TrueRate | None:
    """Of the whole loop; None if the spectrum is not at hand."""
    if gain is None:
        return None
    try:
        linearization = result.loop.linearization()
        found = _with_hold(linearization, gain) if linearization.period else None
        if found is None:
            spectra = spectra_of(linearization)
            spectrum = spectra.at(gain)
            found = TrueRate(gain, spectrum.rate, spectrum.set_by_short_waves, spectra.complete)
    except ScenarioError:
        return None
    is_level = abs(found.rate) * result.loop.crossing_time <= 100 * ROUNDING
    return found._replace(rate=0.0) if is_level else found


def _with_hold(linearization: Linearization, gain: float) -> TrueRate | None:
    """None if the loop is too large for the map over a period, but its hold short."""
    problem = linear_problem(linearization)
    cap = -2 * limit_between_readings(problem)
    try:
        rate = sampled_rate(linearization, gain)
    except ScenarioError:
        if linearization.period <= SHORT_HOLD * problem.crossing.max():
            return None
        return TrueRate(gain, cap, by_short_waves=True, complete=False) if cap < math.inf else None
    level = LEVEL / problem.longest
    if rate > cap - level:
        return TrueRate(gain, cap, by_short_waves=True, complete=True)
    return TrueRate(gain, rate if abs(rate) > level else 0.0, by_short_waves=False, complete=True)


def by_spectrum(result: Result, true: TrueRate, resolved: bool = True) -> Finding:
    """`resolved` is whether the grid of the run resolves the coefficients."""
    system = result.scenario.system
    asked = result.scenario.control.rate
    fitted = result.summary.observed_rate
    met = true.rate >= ENOUGH * asked
    claim = course(result, true.rate)
    if not true.complete:
        claim += " or worse"
    if system.is_linear:
        notes = ["That is the true rate, from the spectrum."]
    else:
        claim = f"near the steady state it {claim}"
        notes = [f"That is the true rate of the linearization at the gain {number(true.gain)}."]
    if met and true.rate < asked * (1 - 1e-6):
        notes.append("It is within 1% of the rate asked for.")
    if fitted is not None and math.isfinite(true.rate):
        apart = abs(fitted - true.rate) > AGREEMENT * max(
            abs(true.rate), 1 / result.summary.end_time
        )
        if apart or (fitted >= asked) != met:
            why = _why_apart(result, true, resolved)
            notes.append(f"The run's fitted rate is {rate_text(result, fitted)}: {why}.")
    return Finding("met" if met else "missed", "spectrum", claim, tuple(notes), rate=true.rate)


def _why_apart(result: Result, true: TrueRate, resolved: bool) -> str:
    if not resolved:
        return "its grid misses part of the system"
    if not result.scenario.system.is_linear:
        return "it is too short, too coarse or too far from the steady state to show that rate"
    if (result.summary.observed_rate or 0) < true.rate:
        return "it is too short or too coarse to have settled on the true one"
    if true.by_short_waves:
        return f"short waves set the true one, and {result.scenario.grid.cells} cells damp them"
    return "it has not settled on the slowest mode"


def better_gain(result: Result, pause: Callable[[], object]) -> tuple[str, Remedy | None] | None:
    """For a linear system on which the law's test failed: the gain that works all the same."""
    asked = result.scenario.control.rate
    try:
        if len(result.scenario.system.arcs) > MOST_DETAILED_ARCS or result.loop.sensor.period:
            return None
        spectra = spectra_of(result.loop.linearization())
        if (gain := best_gain(spectra, asked, pause)) is None:
            return "No constant gain reaches this rate.", None
        gain = rounded_gain(spectra, gain, asked)
    except ScenarioError:
        return None
    text = f"The test is only sufficient: the constant gain {number(gain, 6)} reaches the rate."
    return text, Remedy(f"Use the gain {number(gain, 6)}", CONSTANT_GAIN_LAW.changes(gain))
