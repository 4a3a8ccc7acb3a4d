"""Formulas as they are written elsewhere, and readings that are doubtful."""

import math

import numpy as np
import pytest
from scipy import special

from solver.formula.domain import where_not_finite
from solver.formula.tokens import FormulaError
from solver.formula.tree import evaluate
from solver.formula.typed import Formula

X = np.array([0.07, 0.3, 0.55, 0.93])
STATE = ("x", "Rp", "Rm")
MIDDLE = 1.0 * ((X > 0.2) & (X < 0.6))
SPELLINGS = [
    (np.exp(-X), ["np.exp(-x)", "e^{-x}", "Exp[-x]", "E^(-x)", r"$\mathrm{e}^{-x}$", "math.e**-x"]),
    (np.sin(3 * X), ["Sin[3 x]", "math.sin(3*x)", r"\sin\left(3\,x\right)", r"\sin 3x"]),
    (np.sin(np.pi * X), [r"\sin(\pi x)", "numpy.sin(np.pi*x)", "Math.sin(Math.PI*x)"]),
    (X * (1 - X), ["x.*(1-x)", "x-x.^2", "x[1-x]", r"x \cdot \{1-x\}", "x - pow(x, 2)", "1.*x-x²"]),
    (abs(X - 0.5), ["|x-0.5|", r"\left|x-\frac{1}{2}\right|", "||x|-0.5|", "2|x/2-1/4|"]),
    (np.sqrt(X) / 2, ["√(x)/2", r"\frac12\sqrt{x}", r"\sqrt[2]{x}./2", "0.5√x"]),
    (np.sin(X) ** 2, [r"\sin^2(x)", r"\sin^{2} x", "Sin[x]^2", "np.power(np.sin(x), 2)"]),
    (1.0 * (X > 0.5), ["heaviside(x-0.5)", "step(x-0.5)", "np.heaviside(x-0.5, 1)"]),
    (np.sin(np.pi * X), [r"\sin\pi x", r"\sin{\pi x}", "UnitStep[x] Sin[Pi x]"]),
    (MIDDLE, ["x>0.2 and x<0.6", "(x>0.2)&(x<0.6)", "x>0.2 && x<0.6", "not(x<0.2 or x>0.6)"]),
    (MIDDLE, ["np.logical_and(x>0.2, x<0.6)", "|x-0.4|<0.2", "Boole[0.6>x>0.2]", "not |x-.4|>.2"]),
    (1 - MIDDLE, ["(x<0.2)|(x>0.6)", "x<0.2 || x>0.6", "|x|<0.2 | |x-1|<0.4", "x<0.2 OR x>0.6"]),
    (np.where(X < 0.5, X, 2), ["where(x<0.5, x, 2)", "if(x<0.5, x, 2)", "If[x<0.5, x, 2]"]),
    (np.where(X < 0.5, X, 2), ["x if x<0.5 else 2", "x<0.5 ? x : 2", "2 if(x<0.5, x/2, 1)"]),
    (np.mod(-X, 0.25), ["mod(-x, 0.25)", "-x % 0.25", "Mod[-x, 1/4]"]),
    (np.floor(7 * X), ["floor(7x)", r"\lfloor 7x \rfloor", "ceil(7x) - 1", "⌈7x⌉ - 1"]),
    (np.arcsin(X), ["asin(x)", "arcsin(x)", "ArcSin[x]", "pi/2 - np.arccos(x)"]),
    (np.arctanh(X), ["atanh(x)", "arctanh(x)", "artanh(x)"]),
    (np.arcsinh(X), ["asinh(x)", "acosh(sqrt(1 + x^2))"]),
    (special.erf(X), ["erf(x)", "1 - scipy.special.erfc(x)", r"\operatorname{erf}(x)"]),
    (np.log10(X), ["log10(x)", r"\log_{10}(x)", "log2(x)/log2(10)"]),
    (1 / np.cosh(X) + 1 / np.tan(X), ["sech(x) + cot(x)", "csch(x)/coth(x) + csc(x)/sec(x)"]),
    (np.sinc(X), ["np.sinc(x)", "Sinc[Pi x]", "sin(pi x)/(pi x)"]),
    (X.clip(0.2, 0.6), ["np.clip(x, 0.2, 0.6)", "np.minimum(np.maximum(x, 0.2), 0.6)"]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "value"), [(t, v) for v, texts in SPELLINGS for t in texts])
def test_other_notations_give_the_value_without_a_warning(text, value):
    formula = Formula(text)
    assert evaluate(formula.tree(1), x=X) == pytest.approx(value, rel=1e-12)
    assert formula.warnings == ()


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [
        ("(x>0.5)*sqrt(x-0.5)", [0, 0.5, 0.75], [0, 0, 0.5]),
        ("-2*sqrt(x-0.5)*x*(x>0.5)", [0.1, 0.75], [0, -0.75]),
        ("(1-(x<0.5))*3*sqrt(x-0.5) + (x<0.5)*sqrt(0.5-x)", [0.25, 0.75], [0.5, 1.5]),
        ("heaviside(x-0.5)*(x-0.5)^1.5", [0.25, 0.75], [0, 0.125]),
        ("(x>0.1)/x", [0, 0.5], [0, 2]),
        ("max(0, x-0.5)*log(x-0.5)", [0.25, 0.5, 1], [0, 0, math.log(0.5) / 2]),
        ("(|x-0.5|<0.2)*exp(-1/(0.04-(x-0.5)^2))", [0.29, 0.3, 0.5], [0, 0, math.exp(-25)]),
        ("where(x<0.5, asin(2x), 0)", [0.25, 1], [math.pi / 6, 0]),
        ("sin(x)/x", [0, 1e-9, 1], [1, 1, math.sin(1)]),
        ("sin(20(x-0.3))/(x-0.3)", [0.3, 0.1 + 0.2], [20, 20]),
        ("(1-cos(x))/x^2", [0, 1e-9], [0.5, 0.5]),
        ("(exp(x)-1)/x", [0], [1]),
        ("sin(pi x)/(1-x)", [1], [math.pi]),
        ("sin(5 pi x)/sin(pi x)", [0, 1], [5, 5]),
        ("x log(x)", [0], [0]),
        ("1/x - 1/sin(x)", [0], [0]),
        ("(x^2-0.25)/(x-0.5)", [0.5], [1]),
        ("sin(x)/x + exp(-(x/1e-9)^2)", [0, 1e-8], [2, 1]),
        ("sinc(x) + sech(1e4 x) + floor(log10(1000))", [0, 1], [5, 3]),
    ],
)
def test_masked_branches_and_removable_gaps(text, x, value):
    tree = Formula(text).tree(1)
    assert where_not_finite(tree, 1) is None
    assert evaluate(tree, x=x) == pytest.approx(value, abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        *("1/x", "sin(x)/x^2", "log(x)", "1 + 1e-9/x", "cos(x)/(x-0.3)", "(x>0.3)/(x-0.3)"),
        *("(x>0.4)*sqrt(x-0.5)", "sin(1/x)", "1/sqrt(x)", "sqrt(1 - 2(|x-0.3|<1e-6))", "cot(x)"),
    ],
)
def test_a_pole_or_an_unmasked_branch_is_still_found(text):
    assert where_not_finite(Formula(text).tree(1), 1) is not None


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Rm*sin(x)/x", 2),
        ("Rm*sin(3 Rp)/(2 Rp)", 3),
        ("tanh(Rp*Rm)/(Rp*Rm)", 1),
        ("Rp^3/|Rp|", 0),
        (r"R^- + R^{+} + (Rp > 0)*log(Rp)", 2),
    ],
)
def test_gaps_in_a_source(text, value):
    assert evaluate(Formula(text, STATE).tree(1), x=0, Rp=0, Rm=2) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "reading", "warning"),
    [
        ("E*x", "e*x", "Euler's number"),
        ("H*x", "h*x", "the variable h"),
        ("x/l", "x/L", "the length L"),
        ("max(0,2, x)", "max(0, 2, x)", "write 0.2"),
        ("min(x,1,5)", "min(x, 1, 5)", "write 1.5"),
        ("e^-2x", "e^(-2)*x", "(e^-2)*x"),
        ("3 e^2 x", "3*e^(2)*x", "(e^2)*x"),
        ("e^-x/2", "e^(-x)/2", "(e^-x)/2"),
        ("2^-3x", "2^(-3)*x", "(2^-3)*x"),
        ("x^1/2", "x/2", "(x^1)/2"),
        ("exp(-(x-0.5)^2/2(0.1)^2)", "exp(-(x-0.5)^2/2*(0.1)^2)", "(…/2)*(0.1)^2"),
        ("sin(pi x/2L)", "sin(pi*x/2*L)", "…/(2*L)"),
        ("1/2 pi", "1/2*pi", "…/(2*pi)"),
        ("h(x)", "h*x", "the product"),
        ("2 e-3", "2*e - 3", "2e-3"),
        ("2*(x>0) & (x<1)", "(2*(x>0) != 0) & (x<1)", "gives 1 or 0"),
        ("√2x", "sqrt(2)*x", "is read as '2'"),
        ("sinc(x)", "np.sinc(x)", "sin(πa)/(πa)"),
    ],
)
def test_a_doubtful_reading_is_kept_and_named(text, reading, warning):
    doubtful, plain = Formula(text, ("x", "h")), Formula(reading, ("x", "h"))
    assert doubtful.tree(2) is plain.tree(2)
    assert warning in " ".join(doubtful.warnings)
    assert plain.warnings == ()


@pytest.mark.parametrize(
    "text",
    ["Sin(X)", "1/(2e)", "max(0,1-x)", "x^2(1-x)", "1/2 x", "x/L sin(x)", "e^-x^2", "e^-x sin(x)"],
)
def test_ordinary_notation_gets_no_warning(text):
    assert Formula(text).warnings == ()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("DiracDelta(x - 0.5)", "narrow pulse"),
        (r"\delta(x)", "narrow pulse"),
        ("u_xx", "first-order"),
        ("x''", "first-order"),
        ("diff(x, x, 2)", "first-order"),
        ("periodic", "model.coupling = [[1, 0], [0, 1]]"),
        ("H(x - 0.5)", "heaviside"),
        ("sinx", "write sin(x)"),
        ("sqtr(x)", "did you mean 'sqrt'"),
        ("c*x", "as a parameter"),
        ("y = x", "right-hand side"),
        ("mod(x, 0,5)", "with a point"),
        ("log(x, 2)", "no further argument"),
        ("sin^-1(x)", "the inverse is asin"),
        ("x[0]", "no entries"),
        ("\frac{1}{2}", "single quotation marks"),
    ],
)
def test_a_refusal_says_what_to_write(text, advice):
    with pytest.raises(FormulaError) as caught:
        Formula(text)
    assert advice in str(caught.value)


@pytest.mark.parametrize("name", ["acot", "asec", "erfi", "sind", "log1p", "expm1", "xor", "atan2"])
def test_a_hint_never_proposes_another_function(name):
    with pytest.raises(FormulaError) as caught:
        Formula(f"{name}(x)")
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    "name", ["step", "mod", "and", "or", "if", "not", "erf", "np", "R", "frac"]
)
def test_a_variable_wins_over_a_function_or_a_keyword(name):
    tree = Formula(f"2 {name} x + {name} (1 + x) + {name.upper()}^-1", ("x", name)).tree(1)
    assert evaluate(tree, x=3, **{name: 0.5}) == 3 + 2 + 2


def test_parameters_win_over_built_in_names_and_their_case_counts():
    given = {"E": 2.0, "e": 3.0, "step": 5.0, "c": 7.0, "ω": 11.0}
    formula = Formula(r"E + 10*e + 100 step + np.e + \omega", parameters=given)
    assert formula.tree(1).value == pytest.approx(543 + math.e)
    assert formula.warnings == ()
    with pytest.raises(FormulaError, match="did you mean 'c'"):
        Formula("C", parameters=given)
