"""Every built system is checked, whoever built it."""

from dataclasses import replace

import numpy as np
import pytest

import kappastar as ks
from kappastar import RM, RP, Arc, System, X, apply, number
from solver.formula.tree import KAPPA, symbol
from solver.models import MODELS
from solver.models.registration import BUILT_IN
from solver.models.validation import check_system
from solver.system import Input
from tests.solver.shorthand import refusal

ONE = number(1)
ARC = Arc(1.0, speed=(ONE, -ONE))


def with_arc(**changes):
    return lambda: System((replace(ARC, **changes),))


@pytest.fixture
def built_by(monkeypatch):
    def scenario(function):
        class Own(ks.Model):
            title = "Own"
            blurb = "From a test."
            name: str = "own"

            def build(self):
                return function()

            def equations(self):
                return []

        monkeypatch.setitem(MODELS, "own", Own)
        return ks.Scenario(model={"name": "own"})

    return scenario


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (with_arc(speed=(ONE, number(2))), "arcs[0].speed[1] must be negative"),
        (with_arc(speed=(-ONE, ONE)), "arcs[0].speed[0] must be positive"),
        (with_arc(speed=(X - 0.5, -ONE)), "must be positive everywhere"),
        (with_arc(speed=(1 + RP, -ONE)), "depends on Rp; such a system is quasilinear"),
        (with_arc(speed=(1, -1)), "must be a tree such as number(1), not 1"),
        (with_arc(speed=(ONE, -ONE, ONE)), "speed must be two trees"),
        (with_arc(length=-1.0), "length must be positive"),
        (with_arc(length=np.nan), "length must be positive"),
        (with_arc(source=(RP + 1, RM)), "source[0] must be zero at R = 0"),
        (with_arc(source=(RP / X, RM)), "source[0] is not finite at x = 0"),
        (with_arc(source=(RP, RM * symbol("t"))), "but depends on t"),
        (with_arc(source=(RP, RM), secant=((ONE, ONE), (ONE, ONE))), "source = −Ḡ R"),
        (with_arc(transform=((ONE, ONE), (X, number(0.5)))), "invertible, but is not at x = 0.5"),
        (with_arc(steady_state=(apply("log", X), ONE)), "steady_state[0] is not finite"),
        (lambda: System((ARC, replace(ARC, speed=(ONE, ONE)))), "arcs[1].speed[1]"),
        (lambda: System(()), "arcs must be from 1 to"),
        (lambda: System((ARC, ARC), np.zeros((2, 2))), "coupling must be 4 × 4"),
        (lambda: System((ARC,), actuation=[[0, np.inf], [1, 0]]), "actuation must be 2 × 2 finite"),
        (lambda: System((ARC,), boundary_map=(KAPPA * RM + 1, RP)), "must be zero when"),
        (lambda: System((ARC, ARC), boundary_map=(RM, RP)), "is for a single arc"),
        (lambda: System((ARC,), forcing=(Input(2, symbol("t")),)), "on a wave from 0 to 1"),
        (lambda: System((ARC,), forcing=(Input(0, X),)), "but depends on x"),
        (lambda: System((ARC,), variables=("u", "v")), "of the class Variable"),
        (lambda: ARC, "must return a System"),
    ],
)
def test_a_faulty_system_is_refused_with_its_fault(built_by, build, reason):
    with refusal("model", reason):
        built_by(build)


@pytest.mark.parametrize("name", sorted(BUILT_IN))
def test_our_own_models_would_pass_as_foreign_ones(name):
    system = ks.Scenario(model={"name": name}).system
    assert check_system(system, is_foreign=True) is system


def test_a_boundary_map_needs_no_matrices_beside_it(built_by):
    """Left at their defaults, they would have the laws choose weights for another boundary."""
    inflows = 2 * KAPPA * RM, 0.5 * apply("tanh", RP)
    system = built_by(lambda: System((ARC,), boundary_map=inflows)).system
    assert system.coupling.tolist() == [[0, 0], [0.5, 0]]
    assert system.actuation.tolist() == [[0, 2], [0, 0]]


def test_lists_and_numpy_numbers_do_as_well_as_tuples_and_floats(built_by):
    plain = built_by(with_arc(source=(-RP, -RM), length=2.0))
    wanted = ks.simulate(plain).summary
    arc = Arc(np.int64(2), speed=[ONE, -ONE], source=[-RP, -RM])
    assert ks.simulate(built_by(lambda: System([arc], [[0, 0], [0, 0]]))).summary == wanted


def test_replacing_one_matrix_keeps_the_other():
    system = System((ARC, ARC), 0.1 * np.eye(4), 0.2 * np.eye(4)[::-1])
    changed = replace(system, coupling=np.zeros((4, 4)))
    assert np.array_equal(changed.boundary(1), system.actuation)
    assert np.array_equal(replace(system, x_unit="m").boundary(1), system.boundary(1))
