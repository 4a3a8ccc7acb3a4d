import numpy as np
import pytest

from solver.analysis.promise import promise
from solver.lyapunov.factors import boundary_norm, gain_tables
from solver.lyapunov.weights import largest_gain
from tests.solver.shorthand import SMOOTH, scenario, simulated

WALL = {"name": "custom", "coupling": [[0, 1], [0, 0]], "actuation": [[0, 0], [1, 0]]}


@pytest.mark.parametrize("law", ["M", "Q", "certified", "linearized"])
@pytest.mark.parametrize("rate", [0.05, 0.7, 3])
def test_a_star_has_the_gain_of_a_round_trip(law, rate):
    series = simulated(name="star", length=3, speed=2, law=law, rate=rate, end_time=0.01).series
    assert series.kappa[0] == pytest.approx(np.exp(-rate * 1.5), rel=1e-7)


@pytest.mark.parametrize("branches", [3, 64])
def test_a_star_decays_at_the_rate_asked(branches):
    run = simulated(name="star", branches=branches, rate=0.5, end_time=20, cells=64)
    assert run.summary.observed_rate == pytest.approx(0.5, rel=0.02)
    assert run.summary.meets_rate


def test_one_end_may_be_a_wall():
    run = simulated(speed_minus=-0.5, rate=0.4, **WALL)
    assert run.summary.mean_kappa == pytest.approx(np.exp(-0.4 * 3 / 2), rel=1e-7)
    assert simulated(gain=0.3, **WALL).series.mu_hat == pytest.approx(-np.log(0.3), rel=1e-6)


def test_factors_are_unequal_only_where_that_pays():
    """With x = 0 absorbing, a lopsided weight allows κ = 1, but gives the source more hold."""
    keys = {"name": "custom", "source_plus": "0.2*Rm", "source_minus": "0.2*Rp"}
    one_way = {"actuation": [[0, 0], [1, 0]], **keys}
    assert simulated(rate=0.1, **one_way).summary.mean_kappa == 1
    assert simulated(**one_way).series.kappa == pytest.approx(simulated(**keys).series.kappa)
    assert promise(scenario(**one_way)).rate == pytest.approx(promise(scenario(**keys)).rate)


def test_a_gain_is_not_bought_with_weights_that_bound_nothing():
    series = simulated(name="custom", actuation=[[1, 0], [1, 1]]).series
    assert series.kappa == pytest.approx(np.exp(-0.5) * (np.sqrt(5) - 1) / 2)
    assert series.scaled_lyapunov[0] < 3 * series.norm2[0]


def test_an_actuation_that_must_cancel_the_coupling():
    keys = {"name": "custom", "coupling": [[0, 1.2], [1.2, 0]], "actuation": [[0, 1], [1, 0]]}
    assert simulated(rate=1, **keys).summary.mean_kappa == pytest.approx(
        np.exp(-0.5) - 1.2, abs=0.01
    )


def test_between_the_rungs_the_bound_holds_and_is_nearly_reached():
    system = scenario(name="gas-network").system
    (table,) = gain_tables(system)
    for mu_hat in np.linspace(0, table.mu_hat[-1], 40):
        kappa = largest_gain(table, mu_hat)
        assert boundary_norm(system, table, mu_hat, kappa) <= 1 + 1e-9
        assert (
            boundary_norm(system, table, mu_hat, 1.02 * kappa) > 1 or mu_hat > table.mu_hat[-1] / 2
        )


@pytest.mark.parametrize("reflection", [1, 1.2])
def test_a_loop_without_loss_or_control_has_no_gain(reflection):
    keys = {"name": "custom", "coupling": [[0, reflection], [1, 0]], "actuation": [[0, 0], [0, 0]]}
    run = simulated(**keys)
    assert (run.summary.infeasible_share, run.summary.promised_rate) == (1, None)
    assert promise(run.scenario).text.startswith("No gain satisfies")


def test_a_nonlinear_boundary_takes_the_largest_gain_that_adds_nothing():
    maps = {"boundary_plus": "kappa*Rm^3", "boundary_minus": "kappa*Rp^3"}
    keys = {"name": "custom", "law": "fixed-weight", "weight": 1, "end_time": 0.01}
    assert simulated(plus=2, minus=2, **maps, **keys).series.kappa[0] == pytest.approx(
        np.exp(-0.5) / 4, 1e-8
    )
    assert simulated(plus=0.5, minus=0.5, **maps, **keys).series.kappa[0] == 1


def test_a_nonlinear_boundary_is_applied():
    maps = {"boundary_plus": "kappa*tanh(Rm)", "boundary_minus": "kappa*tanh(Rp)"}
    field = simulated(
        name="custom", gain=0.5, plus=2, minus=1, end_time=0.5, cells=128, **maps
    ).field
    assert field.plus[-1, 0, 5] == pytest.approx(0.5 * np.tanh(1), rel=1e-4)
    assert field.minus[-1, 0, -5] == pytest.approx(0.5 * np.tanh(2), rel=1e-4)


def test_a_typed_linear_boundary_is_the_matrix():
    typed = simulated(name="custom", boundary_plus="Rm", **SMOOTH)
    assert np.array_equal(typed.series.norm2, simulated(**WALL, **SMOOTH).series.norm2)
