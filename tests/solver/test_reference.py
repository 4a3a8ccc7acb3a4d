"""Whole runs against solvers that share nothing with ours."""

import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from tests.oracles.__main__ import expected as recomputed
from tests.oracles.splitting import exact_averages, exact_norm2
from tests.solver.shorthand import SMOOTH, STEP, C, orders, reference_cases, simulated

TOLERANCES = {32: ((1 / 1.4, 1.4), 0.03, 0.025), 128: ((0.85, 1.15), 0.015, 0.01)}


def label(case):
    model, control = case["scenario"]["model"], case["scenario"]["control"]
    return "-".join(map(str, [model.get("source") or model["name"], *control.values()]))


def run_case(case, cells):
    return solver.simulate(
        solver.Scenario.from_dict(case["scenario"]).replace({"grid.cells": cells})
    )


@pytest.mark.parametrize("cells", TOLERANCES)
@pytest.mark.parametrize("case", reference_cases("kac-goldstein"), ids=label)
def test_closed_loops(case, cells):
    summary, expected = run_case(case, cells).summary, case["expected"]
    (low, high), rate, gain = TOLERANCES[cells]
    assert low < summary.norm2_end / expected["norm2_end"] < high
    assert summary.observed_rate == pytest.approx(expected["observed_rate"], abs=rate)
    assert summary.mean_kappa == pytest.approx(expected["mean_kappa"], abs=gain)


@pytest.mark.parametrize("case", reference_cases("general"), ids=label)
def test_general_systems(case):
    assert run_case(case, 256).summary.norm2_end == pytest.approx(
        case["expected"]["norm2_end"], 2e-3
    )


@pytest.mark.parametrize("name", ["kac-goldstein", "min-norm", "disturbed"])
def test_a_reference_value_is_what_its_oracle_gives(name):
    """`python -m tests.oracles` does this for all of them."""
    case = reference_cases(name)[1]
    assert recomputed(name, case) == case["expected"]


@pytest.mark.parametrize("case", reference_cases("disturbed"), ids=label)
def test_disturbed_loops(case):
    assert run_case(case, 256).summary.norm2_end == pytest.approx(
        case["expected"]["norm2_end"], 0.01
    )


def test_third_order_of_the_norm():
    norms = [
        simulated(gain=0.5, end_time=2, cells=n, **SMOOTH).summary.norm2_end
        for n in (64, 128, 256, 512)
    ]
    exact = exact_norm2(lambda x: np.sin(np.pi * x) ** 6, lambda x: 0 * x, 0.5, 2)
    errors = np.array(norms) / exact - 1
    assert orders(errors) == pytest.approx([3, 3, 3], abs=0.15)
    assert abs(errors[-1]) < 1e-5


def test_third_order_in_the_worst_cell_while_the_wave_is_on_the_boundary():
    exact = exact_averages(lambda x: np.sin(np.pi * x) ** 6, lambda x: 0 * x, 0.5, 1.375, 1024)
    errors = []
    for cells in (256, 512, 1024):
        field = simulated(gain=0.5, end_time=1.375, cells=cells, **SMOOTH).field
        ours = np.array([field.plus[-1, 0], field.minus[-1, 0]])
        errors.append(np.abs(ours - exact.reshape(2, cells, -1).mean(axis=2)).max())
    assert orders(errors).min() > 2.8


def test_the_observed_rate_is_that_of_the_leading_eigenvalue():
    run = simulated(effect="damping", gain=0.9, end_time=60, cells=64)

    def even_mode(s):
        """The boundary condition on a mode whose density is even about the middle."""
        z = np.sqrt(s * (s + 2 * C) + 0j)
        return (1.9 * s * np.sinh(z / 2) / z + 0.1 * np.cosh(z / 2)).real

    assert run.summary.observed_rate == pytest.approx(-2 * brentq(even_mode, -0.3, -0.01), rel=1e-3)


@pytest.mark.parametrize("rate", [0.1, 1])
@pytest.mark.parametrize("source", ["linear", "cos-lipschitz", "quadratic"])
@pytest.mark.parametrize("law", ["M", "Q", "certified"])
def test_who_meets_the_rate(law, source, rate):
    run = simulated(law=law, source=source, rate=rate)
    assert run.summary.under_desired == (law != "Q" or source == "quadratic")
    assert (run.series.norm2 <= run.series.scaled_lyapunov * (1 + 1e-12)).all()


@pytest.mark.parametrize("law", ["M", "Q", "certified"])
def test_every_law_overshoots_with_a_step_and_the_quadratic_source(law):
    assert not simulated(law=law, source="quadratic", rate=0.1, **STEP).summary.under_desired
