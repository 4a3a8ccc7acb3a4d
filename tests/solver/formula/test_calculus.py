import pytest

from solver.formula.calculus import derivative, difference, is_linear
from solver.formula.parser import expression
from solver.formula.tree import FUNCTIONS, RP, evaluate, number

TEXTS = [
    *(f"{name}(Rp^2/2)" for name in FUNCTIONS if name not in ("min", "max", "acosh")),
    *("acosh(2*Rp)", "sech(Rp)", "sinc(Rp)", "sinc(Rp - 0.699)", "cot(Rp)", "mod(Rp, 0.3)"),
    *("where(Rp > 0.5, sqrt(Rp - 0.5), Rp)", "(Rp > 0.5)*log(Rp - 0.5)", "log10(Rp)"),
    *("min(Rp, 1)", "max(Rp^2, 0.1)", "Rp^Rp", "Rp^-1.5", "-Rp/(1 + Rp)", "(Rp > 0)*Rp"),
]


def tree(text):
    return expression(text, 1, ("x", "Rp", "Rm"))


@pytest.mark.parametrize("text", TEXTS)
def test_derivatives_match_central_differences(text):
    f = tree(text)
    slope = (evaluate(f, Rp=0.7 + 1e-6) - evaluate(f, Rp=0.7 - 1e-6)) / 2e-6
    assert evaluate(derivative(f, "Rp"), Rp=0.7) == pytest.approx(slope, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("text", TEXTS)
def test_a_difference_is_accurate_for_steps_of_any_size(text):
    f = tree(text)
    change = difference(f, {"Rp": (number(0.7), RP)})
    assert evaluate(change, Rp=0) == 0
    assert evaluate(change, Rp=0.5) == pytest.approx(evaluate(f, Rp=1.2) - evaluate(f, Rp=0.7))
    slope = evaluate(derivative(f, "Rp"), Rp=0.7)
    assert evaluate(change, Rp=1e-50) / 1e-50 == pytest.approx(slope, rel=1e-12)


def test_linearity():
    assert is_linear(tree("sin(x)*(Rp - 2Rm)/exp(x)"))
    assert is_linear(tree("(x > 0.5)*sqrt(x - 0.5)*Rp + where(x < 0.2, Rm, Rp)*sin(x)/x"))
    assert not any(
        is_linear(tree(text))
        for text in ("Rp*Rm", "where(Rp > 0, Rp, 0)", "abs(Rp)", "sign(Rp)", "x/Rp")
    )
