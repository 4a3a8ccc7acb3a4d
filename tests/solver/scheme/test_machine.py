"""The compiled interpreter against NumPy's evaluation of the same trees."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from solver.formula.program import FUSED, OPCODES
from solver.formula.tree import OPERATIONS, RM, RP, X, apply, evaluate, number
from solver.scheme.elementary import largest_magnitude
from solver.scheme.machine import BLOCK, load_machine, run_program

run = njit(run_program)
BINARY = ("+", "-", "*", "/", "^", "min", "max", "<", "<=", "==", "!=", "when")


def interpreted(trees, plus, minus):
    x = np.linspace(0, 1, plus.size).reshape(1, -1)
    machine = load_machine([[list(enumerate(trees, 2))]], {"Rp": 0, "Rm": 1}, 2 + len(trees), x)
    machine.registers[:2] = plus, minus
    run(machine, 0)
    return machine.registers[2 : 2 + len(trees)], [
        evaluate(t, x=x[0], Rp=plus, Rm=minus) for t in trees
    ]


@pytest.mark.parametrize("size", [1e-30, 0.5, 3, 30, 600, 800, 9e5, 1e12])
@pytest.mark.parametrize("op", OPERATIONS)
def test_every_operation_to_a_few_units_in_the_last_place(op, size):
    plus, minus = np.random.default_rng(0).uniform(-size, size, (2, 2 * BLOCK + 5))
    plus[:3], minus[:3] = (0, size / 2, 0), (0, size / 2, size)
    ours, numpys = interpreted([apply(op, *(RP, RM)[: 1 + (op in BINARY)])], plus, minus)
    np.testing.assert_allclose(
        ours, numpys, rtol=2e-15, atol=1e-18 * min(size, 1) * (op in ("sin", "cos"))
    )


@pytest.mark.parametrize("op", ["exp", "tanh", "sinh", "cosh"])
@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf, 709.0, -709.0, -740.0, 1e300, 5e-324])
def test_one_extreme_value_is_right_and_leaves_its_neighbours_right(op, odd):
    plus = np.linspace(-2, 2, 21)
    plus[7] = odd
    np.testing.assert_allclose(*interpreted([apply(op, RP)], plus, plus), rtol=2e-15)


def test_every_operation_has_an_opcode():
    assert set(OPCODES) == {*OPERATIONS, *FUSED.values(), "a*a+b*b", "copy"}


TREES = st.recursive(
    st.sampled_from([RP, RM, X, number(2), number(-0.5)]),
    lambda inner: (
        st.builds(apply, st.sampled_from(["+", "-", "*", "max"]), inner, inner)
        | st.builds(apply, st.sampled_from(["neg", "sin", "abs"]), inner)
    ),
    max_leaves=12,
)


@settings(max_examples=200)
@given(TREES, TREES)
def test_registers_are_not_overwritten_while_in_use(first, second):
    plus, minus = np.random.default_rng(1).normal(size=(2, 20))
    ours, numpys = interpreted([first, first * second + first, second, first], plus, minus)
    np.testing.assert_allclose(ours, numpys, rtol=1e-11, atol=1e-12)


def test_the_largest_magnitude_does_not_hide_a_nan():
    largest = njit(largest_magnitude)
    assert largest(np.array([1, -3.0, 2])) == 3
    assert np.isnan(largest(np.array([1, np.nan, np.inf])))
