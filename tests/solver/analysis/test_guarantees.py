import math

import numpy as np
import pytest

from solver.analysis.guarantees import (
    kac_goldstein_m_limit,
    m_rates,
    proposition_1_rates,
    proposition_2_rates,
)
from solver.analysis.spectrum.eigenvalues import Spectra
from tests.solver.analysis.problems import C, problem_of, random_model, turning

GAINS = np.linspace(-1, 1, 21)


@pytest.mark.parametrize(
    ("theta", "gain", "rate"),
    [(C, 0.646871, 0.1), (C, 0.383205, 1), (-C, 0.951009, 0.1), (-C, 0.590939, 1), (C, 0, 2.38786)],
)
def test_m_inverts_the_closed_form_of_the_gain(theta, gain, rate):
    assert m_rates(turning(theta), np.array([gain])) == pytest.approx(rate, abs=2e-5)


@pytest.mark.parametrize("gain", [0.05, 0.25, 0.5, -0.8])
def test_the_edge_of_the_m_test(gain):
    gains = np.array([gain])
    (edge,) = kac_goldstein_m_limit(gains)
    assert m_rates(turning(0.99 * edge), gains) > 0 > m_rates(turning(1.01 * edge), gains)
    if abs(gain) >= 0.25:
        sharp = 4 * abs(gain * math.log(abs(gain))) / (1 + abs(gain)) ** 2
        assert 2 * edge == pytest.approx(sharp, rel=1e-5)


@pytest.mark.parametrize("proposition", [proposition_1_rates, proposition_2_rates])
@pytest.mark.parametrize("theta", [0.03, -0.07, 0.1])
def test_the_propositions_promise_decay_where_the_paper_says(proposition, theta):
    gains = np.linspace(0.01, 0.99, 99)
    stated = np.abs(gains * np.log(gains)) > 2 * abs(theta) * 1.5
    assert np.array_equal(proposition(turning(theta, length=1.5), gains) > 0, stated)


def test_the_propositions_know_where_they_do_not_apply():
    assert proposition_1_rates(problem_of(name="open-channel"), GAINS) is None
    assert proposition_2_rates(problem_of(**random_model(0)), GAINS) is None


@pytest.mark.parametrize(
    "model",
    [
        {"strength": 0.05},
        {"source": "0.1*sin(5*x)", "speed": 2},
        {"name": "gas-pipe"},
        {"name": "transmission-line"},
        {"name": "open-channel"},
        *(random_model(i, varying=i % 2, boundary=i % 3 > 0, size=0.2) for i in range(9)),
    ],
)
def test_no_guarantee_exceeds_the_truth_and_m_is_the_sharpest(model):
    problem = problem_of(**model)
    spectra, m = Spectra(problem), m_rates(problem, GAINS)
    slack = 1e-4 / problem.longest
    assert (m > 0).any()
    assert not (m > np.array([spectra.at(gain).rate for gain in GAINS]) + slack).any()
    for proposition in (proposition_1_rates, proposition_2_rates):
        if (rates := proposition(problem, GAINS)) is not None:
            assert not (rates > m + slack).any()


def test_a_factor_between_the_weights_certifies_a_wall_at_one_end():
    wall = {"coupling": [[0, 1], [0, 0]], "actuation": [[0, 0], [1, 0]]}
    gains = np.array([0.1, 0.5, -0.9])
    problem = problem_of(name="custom", source_plus="0", source_minus="0", **wall)
    assert m_rates(problem, gains) == pytest.approx(-np.log(np.abs(gains)))


def test_a_boundary_that_amplifies_has_no_guarantee():
    problem = problem_of(name="custom", coupling=[[1.5, 0], [0, 0]])
    assert np.isnan(m_rates(problem, GAINS)).all()


@pytest.mark.parametrize(("length", "certified"), [(0.6627, True), (0.6628, False)])
def test_the_system_that_defeats_the_weights(length, certified):
    problem = problem_of(name="custom", source_plus="-Rm", source_minus="-Rp", length=length)
    assert (m_rates(problem, np.array([0.0]))[0] > 0) == certified
