"""What happened in a run, in plain words."""

from typing import Literal, NamedTuple

from solver.analysis.promise import ONLY_SUFFICIENT
from solver.run import Run

Tone = Literal["good", "warn", "bad"]
LEVEL = 0.01
"""A fitted rate that changes ‖R‖² by less than this over the whole run is taken for none."""
GROWN = 100


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    notes: tuple[str, ...]


def verdict(run: Run) -> Verdict:
    tone, outcome = _outcome(run)
    notes = tuple(note for note in (_surprise(run), _infeasibility(run)) if note)
    if tone == "good" and run.summary.infeasible_share > 0 and _searches(run):
        tone = "warn"
    return Verdict(tone, f"{outcome} Mean gain {run.summary.mean_kappa:#.3g}.", notes)


def _searches(run: Run) -> bool:
    return not run.scenario.control.law.startswith("fixed")


def _outcome(run: Run) -> tuple[Tone, str]:
    summary, unit = run.summary, run.scenario.system.t_unit
    per_time = f" /{unit}" if unit else ""
    rate, asked = summary.observed_rate, f"you asked for {run.scenario.control.rate:g}"
    if run.status == "blow-up":
        return "bad", f"Blows up at t = {f'{summary.end_time:.3g} {unit}'.strip()}."
    if not (run.field.plus[0].any() or run.field.minus[0].any()):
        return "good", "The initial deviation is zero, and stays zero."
    if rate is None:
        course = "too few steps to fit a rate" if summary.norm2_end else "the deviation vanishes"
    elif abs(rate) * summary.end_time < LEVEL:
        course = "neither decays nor grows"
    else:
        course = f"{'decays' if rate > 0 else 'grows'} at rate {abs(rate):.3g}{per_time}"
    if summary.meets_rate:
        return "good", f"Rate met: {course}; {asked}."
    return "warn" if course.startswith("decays") else "bad", f"Rate missed: {course}; {asked}."


def _surprise(run: Run) -> str | None:
    """Explains numbers that seem to contradict the verdict."""
    series, rate, asked = run.series, run.summary.observed_rate, run.scenario.control.rate
    if run.status == "blow-up" and series.norm2[-1] < GROWN * series.norm2[0]:
        return "It has not grown large: it reached values at which the equations are undefined."
    if rate is None:
        return None
    if run.summary.meets_rate:
        if rate >= 0.98 * asked:
            return None
        if series.desired[-1] > series.norm2[0]:
            return "That says little here: the desired decay still lies above where ‖R‖² began."
        return "‖R‖² stays under the desired decay: it got ahead, then coasts."
    above = series.t[series.norm2 > series.desired]
    if rate < asked or not above.size:
        return None
    return (
        f"‖R‖² is above the desired decay at times between t = {above[0]:.3g} and {above[-1]:.3g}."
    )


def _infeasibility(run: Run) -> str | None:
    summary, control = run.summary, run.scenario.control
    if not (summary.infeasible_share and summary.end_time):
        return None
    if control.law == "fixed-gain":
        return f"No weight certifies this gain at the boundary. {ONLY_SUFFICIENT}"
    share = f"{summary.infeasible_share:.0%}" if summary.infeasible_share >= 0.01 else "under 1%"
    when = "throughout" if summary.infeasible_share == 1 else f"for {share} of the time"
    if summary.promised_rate is None:
        return f"Infeasible {when}: no gain satisfies the boundary condition. {ONLY_SUFFICIENT}"
    if summary.promised_rate > 0:
        best = f"the best rate that could be promised is {summary.promised_rate:.4g}"
        return f"Infeasible {when}: {best}. The closest weight was used."
    best = f"the best that could be promised is the rate {summary.promised_rate:.3g}, no decay"
    return f"Infeasible {when}: {best}. {ONLY_SUFFICIENT}"
