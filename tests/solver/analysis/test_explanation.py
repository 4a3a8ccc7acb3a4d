import numpy as np
import pytest

from solver.analysis.explanation import explain
from tests.solver.shorthand import C, simulated


def explained(run, k):
    return explain(run.scenario, run.field.plus[k], run.field.minus[k], run.series.mu_hat[k])


def test_the_curves_and_weights_of_the_linear_source():
    why = explained(run := simulated(end_time=1), 0)
    assert why.rate_m == pytest.approx(why.mu_hats - 2 * C - 2 * C * np.cosh(why.mu_hats / 2))
    assert why.weights[1] == pytest.approx(np.exp(-run.series.mu_hat[0] * (1 - why.x)))
    assert (why.rate_q >= why.rate_m).all()


def test_the_curve_of_q_crosses_the_rate_where_the_law_chose():
    why = explained(run := simulated(law="Q", source="cos-lipschitz", end_time=1), 40)
    assert np.interp(run.series.mu_hat[40], why.mu_hats, why.rate_q) == pytest.approx(1, abs=1e-4)
