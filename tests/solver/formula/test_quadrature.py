import math

import numpy as np
import pytest

from solver.formula.intervals import RULES, Interval, enclose
from solver.formula.parser import expression
from solver.formula.quadrature import gauss_nodes, gauss_weights, partition
from solver.formula.tree import OPERATIONS, X, apply, evaluate, walk

BINARY = ("+", "-", "*", "/", "^", "min", "max", "<", "<=", "==", "!=", "when")


def integral(text, cells=32):
    tree = expression(text, 1.0)
    edges, complete = partition([tree], np.linspace(0, 1, cells + 1))
    assert complete
    return float((evaluate(tree, x=gauss_nodes(edges)) * gauss_weights(edges)).sum())


def test_every_operation_has_a_rule():
    assert RULES.keys() == OPERATIONS.keys()


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_bounds_hold_every_value(op):
    random = np.random.default_rng(0)
    low = random.uniform(-3, 3, 300)
    high = low + 10 ** random.uniform(-3, 0.5, 300)
    x = low + (high - low) * random.uniform(size=(50, 1))
    for second in (0.3 - 0.7 * X, apply("max", X, 0), 67.0, 66.0, -1.5)[: 5 if op in BINARY else 1]:
        tree = apply(op, *(1.3 * X - 0.2, second)[: 1 + (op in BINARY)])
        values, bounds = evaluate(tree, x=x), enclose(walk([tree]), Interval(low, high))[tree]
        slack = 1e-12 * np.abs(values)
        assert not ((values < bounds.low - slack) | (values > bounds.high + slack)).any()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("(abs(x - A) < W)/W", 2),
        ("(A - W < x < A + W)/W", 2),
        ("((x - A)^2 <= W^2)/W", 2),
        ("(1 - sign(abs(x - A) - W))/W", 4),
        ("max(0, 1 - abs(x - A)/W)/W", 1),
        ("exp(-((x - A)/W)^2)/W", math.sqrt(math.pi)),
        ("sech((x - A)/W)/W", math.pi),
        ("erfc(abs(x - A)/W)/W", 2 / math.sqrt(math.pi)),
        ("(erf((x - A)/W + 1) - erf((x - A)/W - 1))/W", 4),
        ("(x > A - W and x < A + W)/W", 2),
        ("2^(-abs(x - A)/W)/W", 2 / math.log(2)),
        ("(1 - tanh((x - A)/W)^2)/W", 2),
        ("1/(1 + ((x - A)/W)^4)/W", math.pi / math.sqrt(2)),
        ("sqrt(max(0, 1 - ((x - A)/W)^2))/W", math.pi / 2),
    ],
)
def test_a_pulse_has_its_mass_however_narrow(text, mass, seed):
    random = np.random.default_rng(seed)
    place, width = random.uniform(0.1, 0.9), 10.0 ** -(3 + seed)
    text = text.replace("A", repr(place)).replace("W", repr(width))
    assert integral(text, cells=int(random.integers(4, 200))) == pytest.approx(mass, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("sin(1000*x)^2", 0.5 - math.sin(2000) / 4000),
        ("sign(sin(101*pi*x))", 1 / 101),
        ("sqrt(x)", 2 / 3),
        ("floor(7*x)", 3),
        ("ceil(1000*x)", 500.5),
        ("floor(4*x^2)", 3 - (1 + math.sqrt(2) + math.sqrt(3)) / 2),
        ("mod(x, 0.3)", 0.14),
        ("mod(-x, 0.013) < 0.001", 0.076),
        ("where(x > 1/3, sqrt(x - 1/3), 0)", (2 / 3) ** 2.5),
        ("(x > 0.1)*sin(1/x)/x^2", math.cos(1) - math.cos(10)),
        ("heaviside(x - 0.123)*step(0.124 - x)", 0.001),
        ("asin(x)", math.pi / 2 - 1),
        ("sin(x)/x", 0.946083070367183),
        ("(1 - cos(x))/x^2", 0.946083070367183 + math.cos(1) - 1),
        ("x*log(x)", -0.25),
        (
            "sin(pi*x)^100000",
            math.exp(math.lgamma(100001) - 2 * math.lgamma(50001) - 1e5 * math.log(2)),
        ),
        ("abs(x - x^2 - 0.25)", 1 / 12),
        ("exp(-1e8*(x^2 - 0.6*x + 0.09))", math.sqrt(math.pi) / 1e4),
        ("(x^2 - 0.6*x + 0.09 < 1e-8)", 2e-4),
    ],
)
def test_closed_forms(text, exact):
    assert integral(text) == pytest.approx(exact, rel=1e-7)


def test_a_smooth_formula_adds_no_panel_and_a_hopeless_one_says_so():
    edges = np.linspace(0, 1, 33)
    assert partition([expression("sin(pi*x) + exp(x)", 1.0)], edges).edges.size == edges.size
    assert not partition([expression("sin(1e9*x)", 1.0)], edges).complete
