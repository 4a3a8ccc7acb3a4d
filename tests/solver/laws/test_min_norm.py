import numpy as np
import pytest

import solver
from solver.models import MODELS
from tests.oracles import loops
from tests.solver.shorthand import reference_cases, scenario, simulated


@pytest.mark.parametrize(
    "case", reference_cases("min-norm"), ids=lambda case: str(case["scenario"])
)
def test_against_characteristics(case):
    summary = solver.simulate(
        solver.Scenario.from_dict(case["scenario"]).replace({"grid.cells": 128})
    ).summary
    assert summary.norm2_end == pytest.approx(case["expected"]["norm2_end"], rel=0.1)
    assert summary.mean_kappa == pytest.approx(case["expected"]["mean_kappa"], abs=0.01)


def test_the_first_gain_has_its_closed_form():
    """For R = (1, 0), Q = μ̂ − 2θ and 𝓛 = (1 − exp(−μ̂)) / μ̂."""
    series = simulated(
        law="min-norm", strength=0.1, plus=1, minus=0, cells=256, end_time=0.01
    ).series
    mu_hat = series.mu_hat[0]
    assert mu_hat == simulated(strength=0.1, end_time=0.01).series.mu_hat[0]
    surplus = (mu_hat - 0.2 - 1) * -np.expm1(-mu_hat) / mu_hat
    assert series.kappa[0] ** 2 == pytest.approx(np.exp(-mu_hat) + surplus, rel=1e-8)


@pytest.mark.parametrize("source", ["quadratic", "cos-lipschitz"])
def test_the_weight_is_the_larger_of_ms_two_choices(source):
    ours, *theirs = (
        simulated(law=law, source=source, plus=1, minus=1.1).series.mu_hat
        for law in ("min-norm", "M", "linearized")
    )
    assert (ours == max(each[0] for each in theirs)).all()


def test_feasible_throughout_implies_under_the_desired_decay():
    feasible = 0
    for seed in range(96):
        random = np.random.default_rng(seed)
        model = (loops.constant, loops.varying, loops.turning, loops.constant)[seed % 4](random)
        if seed % 12 == 0:
            model = loops.network(random)
        elif seed % 4 == 3:
            model["source_plus"] += " + 0.3*Rp*Rm"
            model["boundary_minus"] = random.choice(["kappa*tanh(Rp)", "0.2*Rp + kappa^3*Rp"])
        plus, minus = random.choice(loops.DATA, 2)
        grid = {"cells": random.choice([8, 32, 64]), "cfl": random.choice([0.45, 0.9])}
        run = simulated(
            law="min-norm",
            rate=random.choice([0.02, 0.3, 1]),
            plus=plus,
            minus=minus,
            **grid,
            **model,
        )
        if not run.summary.infeasible_share and run.status == "completed":
            feasible += 1
            assert run.summary.under_desired
            assert (run.series.scaled_lyapunov <= 1.01 * run.series.desired).all()
    assert feasible > 40


# Congested traffic has no Lyapunov function of this kind; it is the case for backstepping.
@pytest.mark.parametrize(
    "name", [n for n in MODELS if n != "traffic" and not scenario(name=n).system.forcing]
)
def test_it_is_at_least_as_cheap_as_m_on_every_model(name):
    ours, theirs = (solver.simulate(scenario(name=name, law=law)) for law in ("min-norm", "M"))
    assert ours.verdict().outcome == "met"
    assert ours.summary.mean_kappa >= theirs.summary.mean_kappa - 1e-3


def test_it_does_not_call_a_growing_run_feasible_as_capped_q_does():
    keys = {"name": "custom", "source_plus": "1.7*Rm", "source_minus": "1.7*Rp", "rate": 0.1}
    capped, ours = (simulated(law=law, **keys).summary for law in ("certified", "min-norm"))
    assert (capped.infeasible_share, capped.norm2_end > 50) == (0, True)
    assert ours.infeasible_share > 0
    assert ours.promised_rate < 0.1
