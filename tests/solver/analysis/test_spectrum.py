import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import solver
from solver import Scenario, ScenarioError
from solver.analysis.spectrum.eigenvalues import ROUGH, Spectra
from solver.analysis.spectrum.limit import high_frequency_limit
from solver.analysis.spectrum.map import kac_goldstein_edge, kac_goldstein_rates
from tests.oracles import collocation, loops
from tests.solver.analysis.problems import C, problem_of, random_model, turning


def determinant(problem, gain, s):
    """Of the boundary conditions on a mode, for constant coefficients, by diagonalization."""
    (arc,), length = problem.arcs, problem.system.arcs[0].length
    slope = -(s[:, None, None] * np.eye(2) + arc.source[..., 0]) / (arc.speeds[:, :1] * [[1], [-1]])
    values, vectors = np.linalg.eig(length * slope)
    end = vectors * np.exp(values)[:, None] @ np.linalg.inv(vectors)
    start = np.broadcast_to(np.eye(2), end.shape)
    inflow, outflow = np.stack([start[:, 0], end[:, 1]], 1), np.stack([end[:, 0], start[:, 1]], 1)
    return np.linalg.det(inflow - problem.boundary(gain) @ outflow)


def test_the_papers_linear_source():
    # The values are roots of the even and odd Kac-Goldstein equations, to six decimals.
    spectrum = Spectra(turning(C)).at(0.5)
    lowest = sorted(spectrum.eigenvalues, key=lambda s: s.imag)[:3]
    expected = [-0.708506, -0.518536 + 3.093388j, -0.511529 + 6.258667j]
    assert lowest == pytest.approx(expected, abs=1e-6)
    assert spectrum.limit == pytest.approx(-0.509207, abs=1e-6)
    assert spectrum.rate == -2 * spectrum.limit


@pytest.mark.parametrize(
    ("gain", "leading"), [(1 / math.e, -0.968623), (0.5, -0.678325), (0.9, -0.105021)]
)
def test_a_damping_source_is_held_back_by_a_real_mode(gain, leading):
    spectrum = Spectra(turning(-C)).at(gain)
    assert spectrum.eigenvalues[0] == pytest.approx(leading, abs=1e-6)
    assert spectrum.rate == pytest.approx(-2 * leading, abs=2e-6)


def test_stability_ends_at_the_known_gain():
    spectra = Spectra(turning(C))
    assert spectra.at(0.831).rate > 0 > spectra.at(0.833).rate


def test_absorbing_ends_without_a_source_have_no_modes_at_all():
    spectrum = Spectra(turning(0)).at(0)
    assert (len(spectrum.eigenvalues), spectrum.rate) == (0, math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_the_eigenvalues_are_those_of_collocation(seed):
    kind = (loops.constant, loops.varying, loops.network)[seed % 3]
    model, gain = kind(np.random.default_rng(seed)), (0.6, -0.3, 0.1, -0.9)[seed % 4]
    spectra, theirs = Spectra(problem_of(**model)), collocation.eigenvalues(model, gain)
    ours, theirs = spectra.at(gain).eigenvalues, theirs[(theirs.imag >= 0) & (np.abs(theirs) < 15)]
    assert len(theirs) >= 3
    assert np.abs(theirs[:, None] - ours).min(axis=1).max() < 1e-4
    assert spectra.at(gain).rate == pytest.approx(collocation.true_rate(model, gain, 60), abs=2e-3)
    assert spectra.at(gain, ROUGH).rate == pytest.approx(spectra.at(gain).rate, abs=2e-4)


@pytest.mark.parametrize("branches", [2, 5, 16])
def test_a_star_has_the_closed_form_of_its_two_kinds_of_mode(branches):
    """Equal arcs see a wall or, where they cancel, an open end: a line twice as long."""
    star = Spectra(problem_of(name="star", branches=branches, strength=0.3)).at(0.2)
    line = Spectra(turning(0.3, length=2)).at(0.2)
    assert star.rate == pytest.approx(line.rate, abs=1e-6)
    assert sorted(star.eigenvalues, key=abs)[:5] == pytest.approx(
        sorted(line.eigenvalues, key=abs)[:5], abs=1e-5
    )


def test_a_mode_far_up_the_axis_is_found():
    """A coupling that oscillates reflects the waves of half its wave number, here ω = 40."""
    model = {"name": "custom", "source_plus": "3*cos(80*x)*Rm", "source_minus": "3*cos(80*x)*Rp"}
    spectrum = Spectra(problem_of(**model)).at(0.3)
    assert spectrum.eigenvalues[0].imag == pytest.approx(40, abs=2)
    assert spectrum.rate == pytest.approx(collocation.true_rate(model, 0.3, 150), abs=0.01)
    assert spectrum.rate < 0


def test_a_narrow_patch_acts_by_its_integral():
    """In the limit it is a mirror at x = 1/2 that reflects tan(0.4); the left end is a wall."""
    patch, wall = "0.4*(abs(x - 0.5) < 1e-7)/2e-7", [[0, 1], [0, 0]]
    keys = {"source_plus": f"{patch}*Rm", "source_minus": f"{patch}*Rp", "coupling": wall}
    found = Spectra(problem_of(name="custom", **keys)).at(0)
    assert found.rate == pytest.approx(-2 * math.log(math.tan(0.4)), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_no_root_is_missed(seed):
    """The argument principle counts the roots in a rectangle without finding them."""
    problem = problem_of(**random_model(seed, size=1 + seed // 4))
    right, left, top = 30 / problem.longest, -5 / problem.longest, 20 / problem.longest
    corners = [right, right + 1j * top, left + 1j * top, left]
    path = np.concatenate([np.linspace(*corners[i : i + 2], 4000) for i in range(3)])
    phase = np.unwrap(np.angle(determinant(problem, 0.6, path)))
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
    roots = starts
    for _ in range(12):
        value = determinant(problem, 0, roots)
        step = 1e-5 * value / (determinant(problem, 0, roots + 1e-5) - value)
        roots = roots - step / np.maximum(1, np.abs(step))
    assert roots[np.abs(step) < 1e-6].real.max() == pytest.approx(limit, abs=1e-3)


def test_the_map_agrees_with_the_general_method():
    gains, thetas = np.linspace(-1, 1, 21), np.linspace(-0.5, 1.1, 17).round(1)
    general = [[s.at(gain).rate for gain in gains] for s in map(Spectra, map(turning, thetas))]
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
    ("model", "words"),
    [
        ({"name": "star", "branches": 49}, "up to 48 arcs"),
        ({"strength": 500}, "too strong"),
        ({"source": "sin(1e8*x)"}, "too quickly"),
    ],
)
def test_what_cannot_be_computed_is_refused(model, words):
    with pytest.raises(ScenarioError, match=words):
        solver.stability(Scenario.from_dict({"model": model}))


def test_one_wave_may_be_damped_far_more_than_the_other():
    spectra = Spectra(problem_of(name="custom", source_plus="30*Rp", source_minus="-30*Rm"))
    assert spectra.at(-0.5).rate == pytest.approx(2 * math.log(2))
