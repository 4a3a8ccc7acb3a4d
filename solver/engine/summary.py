"""A run in a few numbers."""

import math

import numpy as np

from solver.arrays import Array
from solver.engine.buffers import BLOWN_UP, RunState
from solver.engine.result import ENOUGH_RATE, Series, Summary
from solver.limits import RATE_SLACK

FIT_FROM = 0.4


def summarize(
    run: RunState, series: Series, log_norm: Array, rate: float, feasible: bool, held: bool
) -> Summary:
    """`feasible` and `held`, for the guarantee, are of the time since the last event."""
    elapsed = float(run.t)
    since = float(run.phase_start)
    shortfall = float(run.least_margin)
    survived = bool(run.status != BLOWN_UP)
    fitted = _fitted_rate(series.t - since, log_norm) if survived else None
    under = survived and bool(run.overshoot <= math.log(RATE_SLACK))
    infeasible = run.infeasible_time / elapsed if elapsed else 1 - run.feasible
    return Summary(
        norm2_end=float(series.norm2[-1]),
        end_time=float(series.t[-1]),
        observed_rate=fitted,
        meets_rate=under
        and (held or fitted is None or fitted >= least_rate(rate, elapsed - since)),
        mean_kappa=_time_mean(series.kappa, run.kappa_integral, elapsed),
        infeasible_share=round(float(infeasible), 9),
        promised_rate=None if feasible or shortfall == -math.inf else rate + shortfall,
        under_desired=under,
        effort=float(run.effort),
    )


def least_rate(rate: float, duration: float) -> float:
    """The lowest fitted rate that counts as μ. For μ = 0, ‖R‖² may creep up within the slack."""
    return ENOUGH_RATE * rate if rate else -math.log(RATE_SLACK) / duration


def _time_mean(values: Array, integral: float, elapsed: float) -> float:
    """Exactly the value, if it never changed."""
    mean = float(integral / elapsed) if elapsed else float(values[0])
    return float(values[0]) if math.isclose(mean, values[0], rel_tol=1e-9) else mean


def _fitted_rate(t: Array, log_norm: Array) -> float | None:
    late = t >= FIT_FROM * t[-1]
    t = t[late]
    log_norm = log_norm[late]
    if t.size < 2 or not np.isfinite(log_norm).all():
        return None
    centred = t - t.mean()
    return float(-np.sum(centred * (log_norm - log_norm[0])) / np.sum(centred**2)) + 0.0
