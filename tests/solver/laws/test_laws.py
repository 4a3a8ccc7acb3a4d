import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from solver.analysis.explanation import reconstructed
from solver.formula.tree import evaluate, evaluate_matrix
from solver.lyapunov.search import search_for
from solver.lyapunov.selection import Weighting
from solver.scheme.compiled import compiled
from solver.scheme.mesh import LOBATTO_WEIGHTS, node_positions
from solver.scheme.programs import secant_matrix
from tests.oracles import characteristics
from tests.solver.shorthand import SMOOTH, STEP, C, scenario, simulated


def rate_of_m(theta, mu_hat):
    """For a constant θ at unit speed and length. The ends bind, where √(W⁺/W⁻) = exp(±μ̂/2)."""
    return mu_hat - 2 * theta - 2 * abs(theta) * np.cosh(mu_hat / 2)


BEST_WEIGHT = 2 * np.arcsinh(1 / C)
"""Where the derivative of that rate vanishes."""


@pytest.mark.parametrize("law", ["M", "linearized"])
@pytest.mark.parametrize("rate", [0.1, 1])
@pytest.mark.parametrize(("effect", "theta"), [("amplifying", C), ("damping", -C)])
def test_closed_forms_of_m(law, effect, theta, rate):
    series = simulated(law=law, effect=effect, rate=rate).series
    mu_hat = brentq(lambda weight: rate_of_m(theta, weight) - rate, 0, BEST_WEIGHT)
    assert series.mu_hat == pytest.approx(mu_hat, abs=1e-6)
    assert series.kappa == pytest.approx(np.exp(-mu_hat / 2), abs=1e-6)
    assert series.feasible.all()


@pytest.mark.parametrize("rate", [0.1, 1])
def test_closed_form_of_q_at_the_start(rate):
    series = simulated(law="Q", rate=rate, cells=256, end_time=0.01).series
    assert series.mu_hat[0] == pytest.approx(rate + 2 * C, abs=1e-6)


def test_a_weight_of_zero_is_an_answer():
    series = simulated(law="Q", source="quadratic", rate=0.1).series
    assert (series.mu_hat[0], series.kappa[0], series.feasible[0]) == (0, 1, True)


def test_linearized_ignores_the_state():
    assert simulated(law="linearized", source="quadratic").series.mu_hat == pytest.approx(1)


def test_the_highest_rate_of_m_is_found_from_both_sides():
    highest = rate_of_m(C, BEST_WEIGHT)
    assert simulated(rate=highest - 5e-6).series.feasible.all()
    run = simulated(rate=highest + 5e-6)
    assert run.summary.infeasible_share == 1
    assert run.summary.promised_rate == pytest.approx(highest, abs=5e-6)
    assert run.series.mu_hat == pytest.approx(BEST_WEIGHT, abs=1e-5)


def test_some_steps_are_infeasible_with_a_step_and_the_quadratic_source():
    run = simulated(source="quadratic", rate=1, **STEP)
    assert run.status == "completed"
    assert 0.04 < run.summary.infeasible_share < 0.1
    assert run.summary.infeasible_share == pytest.approx(1 - run.series.feasible[:-1].mean())


def test_capped_q_keeps_its_cap_at_a_cheaper_gain_than_m():
    asked = {"model": {}, "control": {"law": "certified", "rate": 0.1}, "grid": {"end_time": 10}}
    run = solver.simulate(solver.Scenario.from_dict(asked))
    bound = run.series.lyapunov[0] * np.exp(-0.1 * run.series.t)
    assert (run.series.lyapunov <= bound * (1 + 1e-6)).all()
    assert run.summary.mean_kappa == pytest.approx(
        characteristics.summary(asked, cells=256)["mean_kappa"], abs=0.003
    )


@pytest.mark.parametrize(
    ("gain", "mu_hat"), [(0.5, 2 * np.log(2)), (-0.5, 2 * np.log(2)), (1, 0), (0, 10)]
)
def test_a_fixed_gain_is_shown_with_its_steepest_weight(gain, mu_hat):
    series = simulated(gain=gain).series
    assert (series.kappa == gain).all()
    assert series.mu_hat == pytest.approx(mu_hat)


def test_the_lyapunov_function_of_constant_data_with_unequal_speeds():
    keys = {"name": "custom", "speed_plus": "1 + x", "speed_minus": "-0.5", "plus": 1, "minus": 2}
    series = simulated(law="fixed-weight", weight=1.5, **keys).series
    exact = (1 - 2**-1.5) / 1.5 + 4 * (1 - np.exp(-3)) / 1.5
    assert series.lyapunov[0] == pytest.approx(exact, rel=1e-6)
    assert series.scaled_lyapunov[0] == pytest.approx(exact / (2 * np.exp(-3)), rel=1e-6)
    assert series.kappa == pytest.approx(np.exp(-1.5))


def margin_function(asked, averages):
    """The law's criterion less μ, from NumPy's plain evaluation at every node."""
    system, cells = asked.system, asked.grid.cells
    x, state = node_positions(system, cells), reconstructed(averages)
    at = [
        (arc, {"x": x[k], "Rp": state[0, k], "Rm": state[1, k]})
        for k, arc in enumerate(system.arcs)
    ]
    source = np.stack([[evaluate(s, **v) for s in arc.source] for arc, v in at], axis=1)
    secant = np.stack([evaluate_matrix(secant_matrix(arc), **v) for arc, v in at], axis=2)
    quadrature = x[:, -1:] * LOBATTO_WEIGHTS.repeat(cells)
    weighting, rate = Weighting(system, asked.law.table, x), asked.control.rate
    if asked.control.law == "M":
        return lambda mu_hat: weighting.rate_m(mu_hat, secant) - rate
    return lambda mu_hat: weighting.rate_q(mu_hat, state, source, quadrature) - rate


@pytest.mark.parametrize("law", ["M", "Q"])
@pytest.mark.parametrize(
    "keys",
    [
        {"source": "quadratic", **STEP},
        {"source": "3*cos(9x + Rp)", "rate": 2},
        {
            "name": "custom",
            "speed_plus": "1 + x",
            "source_plus": "sin(Rm)",
            "source_minus": "Rp*Rm",
        },
        {"name": "gas-network"},
    ],
    ids=["step", "wavy", "custom", "network"],
)
def test_every_step_takes_the_first_crossing_or_comes_closest(law, keys):
    longest = scenario(**keys).system.crossing_times.max()
    run = simulated(law=law, cells=16, end_time=2 * longest, **keys)
    grid = np.linspace(0, min(12 / longest, 0.08 if longest > 9 else np.inf), 150)
    for k in range(0, len(run.field.t), len(run.field.t) // 8):
        margin = margin_function(run.scenario, np.array([run.field.plus[k], run.field.minus[k]]))
        values, chosen = np.array([margin(m) for m in grid]), run.series.mu_hat[k]
        assert run.series.t[k] == run.field.t[k]
        if (first := np.argmax(values >= 0)) > 0:
            assert chosen == pytest.approx(brentq(margin, *grid[first - 1 : first + 1]), rel=1e-5)
        elif values[0] >= 0:
            assert chosen == 0
        else:
            assert margin(chosen) >= values.max() - 1e-8


def test_the_search_finds_a_crossing_that_lies_between_two_points_of_its_grid():
    @compiled
    def margin(_, mu_hat):
        return max(1e-4 - (mu_hat - 1.1) ** 2, mu_hat - 3)

    search = search_for(margin)
    assert search(0, np.arange(6.0), 1e-12, False) == pytest.approx((1.09, 0))


@pytest.mark.parametrize("text", ["sin(7Rp)*cos(Rm)", "abs(Rp) - Rm^5", "x*Rp*(Rm > 0.5)"])
def test_the_secant_matrix_gives_back_a_typed_source(text):
    arc = scenario(name="custom", source_plus=text).system.arcs[0]
    x, *state = np.random.default_rng(0).uniform(-2, 2, (3, 50))
    values = {"x": x, "Rp": state[0], "Rm": state[1]}
    secant = evaluate_matrix(secant_matrix(arc), **values)
    assert -(secant[0] * state).sum(axis=0) == pytest.approx(
        evaluate(arc.source[0], **values), abs=1e-12
    )


def test_the_secant_matrix_is_the_mean_slope():
    arc = scenario(name="custom", source_plus="Rp^2*Rm").system.arcs[0]
    assert evaluate_matrix(secant_matrix(arc), Rp=2, Rm=3)[0] == pytest.approx([-4, -4 / 3])


@pytest.mark.parametrize("seed", range(12))
def test_the_lyapunov_function_falls_at_the_rate_that_m_promises(seed):
    random = np.random.default_rng(seed)
    a, b, c, d, e, f = random.uniform(-0.3, 0.3, 6)
    keys = {
        "name": "custom",
        "speed_plus": f"1 + {e}*x",
        "speed_minus": f"-1.5 + {f}*sin(3x)",
        "source_plus": f"{a}*Rp + {b}*cos(x)*Rm",
        "source_minus": f"{c}*x*Rp + {d}*Rm",
        "coupling": (seed % 2 * random.uniform(-0.25, 0.25, (2, 2))).tolist(),
        "rate": 0.4,
        **SMOOTH,
    }
    chosen = simulated(law="M", end_time=0.1, cells=128, **keys).series
    assert chosen.feasible.all()
    series = simulated(
        law="fixed-weight", weight=chosen.mu_hat[0], end_time=4, cells=128, **keys
    ).series
    assert (-np.diff(np.log(series.lyapunov)) / np.diff(series.t)).min() >= 0.4
