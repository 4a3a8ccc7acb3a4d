"""What the paper concludes, each claim judged from the computed runs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from layouts.paper.cases import LAWS, RATES, SOURCES, Case, Runs
from solver import Run

Judgement = tuple[bool | np.bool_, str]
"""Whether the claim holds, and the numbers that decide it."""

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """A claim, the figure it stands beside, and its test."""

    letter: str
    figure: int
    claim: str
    judge: Callable[[Runs], Judgement]


def _rate(run: Run) -> float:
    """The observed rate; NaN, which fails every comparison, if the run has none."""
    rate = run.summary.observed_rate
    return np.nan if rate is None else rate


def _overshoot(run: Run) -> float:
    """The highest ratio of ‖R‖² to the desired decay."""
    return float(np.max(run.series.norm2 / run.series.desired))


def _m_is_faster(runs: Runs) -> Judgement:
    low, high = (runs[Case("linear", "M", rate)] for rate in RATES)
    holds = all(
        run.summary.under_desired and _rate(run) > rate
        for run, rate in zip((low, high), RATES, strict=True)
    )
    return holds, f"Observed rates: {_rate(low):.2f} for μ = 0.1 and {_rate(high):.2f} for μ = 1."


def _q_falls_short(runs: Runs) -> Judgement:
    low, high = (runs[Case("linear", "Q", rate)] for rate in RATES)
    start, end = low.series.norm2[[0, -1]]
    holds = end > start and _rate(low) < 0 < _rate(high) < 1 and not high.summary.under_desired
    return holds, (
        f"For μ = 0.1, ‖R‖² goes from {start:.2f} to {end:.2f}. "
        f"For μ = 1 the observed rate is {_rate(high):.2f}."
    )


def _q_is_cheaper(runs: Runs) -> Judgement:
    # Runs under M and Q share a state only at t = 0, but a linear source makes M ignore the state.
    gaps = []
    for source in SOURCES:
        for rate in RATES:
            m, q = (runs[Case(source, law, rate)].series.mu_hat for law in LAWS)
            gaps.append(m.min() - q.max() if source == "linear" else m[0] - q[0])
    gains = {case: run.summary.mean_kappa for case, run in runs.items() if not case.step}
    slow = [case for case in gains if case.rate == RATES[0]]
    holds = min(gaps) >= -_ROUNDING and all(
        gains[case] > gains[case._replace(rate=RATES[1])] for case in slow
    )
    of_m, of_q = ([f"{gains[Case('linear', law, rate)]:.3f}" for rate in RATES] for law in LAWS)
    return holds, (
        f"μ* of M minus μ* of Q is at least {min(gaps):.2g}, at every step for the linear source "
        f"and at t = 0 for the others. Mean gains here: "
        f"M {of_m[0]} and {of_m[1]}, Q {of_q[0]} and {of_q[1]}."
    )


def _m_is_constant(runs: Runs) -> Judgement:
    low, high = (runs[Case("linear", "M", rate)].series.mu_hat for rate in RATES)
    spread = max(np.ptp(low), np.ptp(high))
    return spread < 1e-6, (
        f"μ* is {low[0]:.4f} for μ = 0.1 and {high[0]:.4f} for μ = 1; "
        f"its range over the run is {spread:.1g}."
    )


def _lipschitz(runs: Runs) -> Judgement:
    m, q = (runs[Case("cos-lipschitz", law, 1.0)] for law in LAWS)
    straightness = np.corrcoef(q.series.t, np.log(q.series.norm2))[0, 1] ** 2
    holds = m.summary.under_desired and 0 < _rate(q) < _rate(m) and straightness > 0.98
    return holds, (
        f"Observed rates: M {_rate(m):.2f}, Q {_rate(q):.2f}. "
        f"A straight line explains {straightness:.1%} of the variance of Q's ln ‖R‖²."
    )


def _quadratic(runs: Runs) -> Judgement:
    four = [runs[Case("quadratic", law, rate)] for law in LAWS for rate in RATES]
    highest = max(map(_overshoot, four))
    return all(run.summary.under_desired for run in four), (
        f"In the four runs, ‖R‖² reaches at most {highest:.3f} times the desired decay."
    )


def _step(runs: Runs) -> Judgement:
    plain, quadratic = (
        [runs[Case(source, "Q", rate, step=True)] for rate in RATES]
        for source in ("none", "quadratic")
    )
    rises = [np.max(r.series.norm2 / np.minimum.accumulate(r.series.norm2)) - 1 for r in quadratic]
    holds = (
        all(run.summary.under_desired for run in plain)
        and not any(run.summary.under_desired for run in quadratic)
        and min(rises) > 0.01
    )
    low, high = map(_overshoot, quadratic)
    return holds, (
        f"Without a source ‖R‖² reaches at most {max(map(_overshoot, plain)):.3f} times the "
        f"desired decay. With it, {low:.2f} times (μ = 0.1) and {high:.2f} times (μ = 1), "
        f"and it climbs by {rises[0]:.0%} and {rises[1]:.0%} from an earlier low."
    )


def _bound(runs: Runs) -> Judgement:
    ratio = min(np.min(run.series.scaled_lyapunov / run.series.norm2) for run in runs.values())
    return ratio >= 1 - _ROUNDING, (
        f"Over every step of all {len(runs)} runs, its ratio to ‖R‖² is at least {ratio:.3f}."
    )


def _laws_coincide(runs: Runs) -> Judgement:
    m, q = (runs[Case("quadratic", law, RATES[0])].series for law in LAWS)
    gap = np.abs(m.norm2 - np.interp(m.t, q.t, q.norm2)).max()
    return gap < 1e-5, (
        f"For μ = 0.1 on this grid, ‖R‖² ends at {m.norm2[-1]:.3f} under M and {q.norm2[-1]:.3f} "
        f"under Q, and the two differ by up to {gap:.2g}. The laws would agree if both took "
        "the source at R = 0, where it vanishes."
    )


FINDINGS = (
    Finding("a", 2, "With the linear source, M decays faster than asked.", _m_is_faster),
    Finding(
        "b", 2, "Q lets the solution grow at μ = 0.1 and is too slow at μ = 1.", _q_falls_short
    ),
    Finding(
        "c",
        3,
        "On the same state Q picks the smaller weight, and so the larger gain. "
        "A lower μ raises the gain too.",
        _q_is_cheaper,
    ),
    Finding("d", 3, "With the linear source, M's weight is constant in time.", _m_is_constant),
    Finding("e", 5, "M meets the rate. Q is slower, but still exponential.", _lipschitz),
    Finding("f", 7, "With the quadratic source, both laws meet the rate.", _quadratic),
    Finding(
        "g",
        8,
        "From a step, Q meets the rate if there is no source. With the quadratic source the decay "
        "is not monotone and goes above the desired line.",
        _step,
    ),
    Finding("h", 8, "The scaled Lyapunov function bounds ‖R‖² throughout.", _bound),
    Finding("i", 7, "With the quadratic source, M and Q differ by under 10⁻⁵.", _laws_coincide),
)
