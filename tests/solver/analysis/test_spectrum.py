import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solver
from solver import Scenario, ScenarioError
from solver.analysis.spectrum.eigenvalues import Spectra
from solver.analysis.spectrum.exact import characteristic, newton
from solver.analysis.spectrum.limit import high_frequency_limit
from solver.analysis.spectrum.map import kac_goldstein_edge, kac_goldstein_rates
from tests.solver.analysis.problems import C, problem_of, random_model, turning

BOTH_METHODS = pytest.mark.parametrize("use_exact", [True, False])


@BOTH_METHODS
def test_the_papers_linear_source(use_exact):
    # The values are roots of the even and odd Kac-Goldstein equations, to six decimals.
    spectrum = Spectra(turning(C), use_exact=use_exact).at(0.5)
    lowest = sorted(spectrum.eigenvalues, key=lambda s: s.imag)[:3]
    expected = [-0.708506, -0.518536 + 3.093388j, -0.511529 + 6.258667j]
    assert lowest == pytest.approx(expected, abs=1e-6)
    assert spectrum.limit == pytest.approx(-0.509207, abs=1e-6)
    assert spectrum.rate == -2 * spectrum.limit


@BOTH_METHODS
@pytest.mark.parametrize(
    ("gain", "leading"), [(1 / math.e, -0.968623), (0.5, -0.678325), (0.9, -0.105021)]
)
def test_a_damping_source_is_held_back_by_a_real_mode(use_exact, gain, leading):
    spectrum = Spectra(turning(-C), use_exact=use_exact).at(gain)
    assert spectrum.eigenvalues[0] == pytest.approx(leading, abs=1e-6)
    assert spectrum.rate == pytest.approx(-2 * leading, abs=2e-6)


def test_stability_ends_at_the_known_gain():
    spectra = Spectra(turning(C))
    assert spectra.at(0.831).rate > 0 > spectra.at(0.833).rate


@BOTH_METHODS
def test_absorbing_ends_without_a_source_have_no_modes_at_all(use_exact):
    spectrum = Spectra(turning(0), use_exact=use_exact).at(0)
    assert (len(spectrum.eigenvalues), spectrum.rate) == (0, math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_the_discretization_has_the_exact_roots_and_no_others(seed):
    problem, gain = problem_of(**random_model(seed, size=1 + seed // 4)), (0.6, -0.3, 0)[seed % 3]
    found = Spectra(problem, use_exact=False).at(gain).eigenvalues
    roots = newton(lambda s: characteristic(problem, gain, s), found, 1.0, 30)
    assert len(found) >= 6
    assert found == pytest.approx(roots, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_root_is_missed(seed):
    """The argument principle counts the roots in a rectangle without finding them."""
    problem = problem_of(**random_model(seed, size=1 + seed // 4))
    right, left, top = 30 / problem.longest, -5 / problem.longest, 20 / problem.longest
    corners = [right, right + 1j * top, left + 1j * top, left]
    path = np.concatenate([np.linspace(*corners[i : i + 2], 20_000) for i in range(3)])
    phase = np.unwrap(np.angle(characteristic(problem, 0.6, path)))
    found = Spectra(problem).at(0.6).eigenvalues
    inside = found[(found.real > left) & (found.imag < top)]
    assert (phase[-1] - phase[0]) / np.pi == pytest.approx(len(inside) + (inside.imag > 0).sum())


@pytest.mark.parametrize("model", [{"name": "gas-pipe"}, random_model(1, varying=True)])
def test_varying_coefficients_against_shooting(model):
    system = Scenario.from_dict({"model": model}).system
    (arc,), boundary = system.arcs, system.coupling + 0.5 * system.actuation

    def mismatch(s):
        def slope(x, flat):
            at = np.array([x])
            matrix = (s * np.eye(2) + arc.linearization(at)[..., 0]) / arc.speeds(at)
            return -(matrix @ flat.reshape(2, 2)).ravel()

        start = np.eye(2, dtype=complex)
        end = solve_ivp(slope, (0, arc.length), start.ravel(), "DOP853", rtol=1e-10, atol=1e-12)
        end = end.y[:, -1].reshape(2, 2)
        return np.linalg.det([start[0], end[1]] - boundary @ [end[0], start[1]])

    problem = problem_of(**model)
    for s in sorted(Spectra(problem).at(0.5).eigenvalues, key=abs)[:3]:
        assert abs(mismatch(s)) < 1e-3 * abs(mismatch(s + 0.01 / problem.longest))


def test_a_coefficient_that_jumps():
    """With a diagonal source the modes are known: only its integral matters."""
    problem = problem_of(name="custom", source_plus="2*Rp*(x > 0.37)", source_minus="-Rm*x")
    found = Spectra(problem).at(0.5).eigenvalues
    assert len(found) >= 5
    assert found.real == pytest.approx(math.log(0.5) + (2 * 0.63 - 0.5) / 2, abs=2e-3)


@pytest.mark.parametrize("minus", [1, 2 / 3, 1 / math.sqrt(2)])
@pytest.mark.parametrize("coupling", [[[0.5, 0.4], [-0.6, 0.3]], [[-0.4, 0.2], [0.7, 0.5]]])
def test_the_limit_is_where_roots_far_up_the_axis_lie(minus, coupling):
    model = random_model(3) | {"speed_plus": "1", "speed_minus": f"-{minus}", "coupling": coupling}
    problem = problem_of(**model)
    limit = high_frequency_limit(problem, 0)
    starts = limit + 1j * (1e5 + np.arange(0, 3000, 0.7))
    roots = newton(lambda s: characteristic(problem, 0, s), starts, 100.0, 40)
    assert np.nanmax(roots.real) == pytest.approx(limit, abs=1e-3)


def test_the_map_agrees_with_the_general_method():
    gains, thetas = np.linspace(-1, 1, 21), np.linspace(-0.5, 1.1, 17).round(1)
    general = [[Spectra(p).at(gain).rate for gain in gains] for p in map(turning, thetas)]
    assert kac_goldstein_rates(gains, thetas) == pytest.approx(np.array(general), abs=1e-4)


@pytest.mark.parametrize("gain", [-0.9, -0.5, -0.05, 0, 0.1, 0.2, 0.5, 0.9])
def test_the_edge_drawn_on_the_map_is_where_the_rate_changes_sign(gain):
    (edge,) = kac_goldstein_edge(np.array([gain]))
    assert (
        Spectra(turning(0.99 * edge)).at(gain).rate
        > 0
        > Spectra(turning(1.01 * edge)).at(gain).rate
    )


def test_speed_and_length_only_change_the_unit():
    scaled = Spectra(turning(-0.3 * 4 / 2, speed=4, length=2)).at(0.5).rate
    assert scaled == pytest.approx(Spectra(turning(-0.3)).at(0.5).rate * 4 / 2)


@pytest.mark.parametrize(
    ("model", "gain", "end_time"),
    [
        ({}, 0.5, 12),
        ({}, 0.9, 40),
        ({"effect": "damping"}, 0.5, 30),
        ({"strength": 1.3}, 0.1, 12),
        ({"name": "gas-pipe"}, 0.5, 20_000),
        ({"name": "transmission-line"}, 0.6, 12),
        ({"name": "open-channel"}, 0.7, 200),
        (random_model(1, varying=True, boundary=False), 0.5, 40),
    ],
)
def test_the_simulation_decays_at_the_true_rate(model, gain, end_time):
    """The runs are long enough to settle on the slowest modes."""
    scenario = Scenario.from_dict(
        {
            "model": model,
            "control": {"law": "fixed-gain", "gain": gain},
            "initial": {"plus": "1e-4*sin(pi*x/L)^6", "minus": "0"},
            "grid": {"cells": 192, "end_time": end_time},
        }
    )
    rate = Spectra(problem_of(**model)).at(gain).rate
    assert solver.simulate(scenario).summary.observed_rate == pytest.approx(rate, rel=0.03)


@pytest.mark.parametrize(
    ("model", "words"), [({"name": "star"}, "one arc"), ({"strength": 500}, "too strong")]
)
def test_what_cannot_be_computed_is_refused(model, words):
    with pytest.raises(ScenarioError, match=words):
        Spectra(problem_of(**model))


def test_a_leading_mode_that_cannot_be_confirmed_is_not_passed_over():
    spectra = Spectra(problem_of(name="custom", source_plus="30*Rp", source_minus="-30*Rm"))
    with pytest.raises(ScenarioError, match="does not settle"):
        spectra.at(-1)
