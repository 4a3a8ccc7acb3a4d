import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.formula.calculus import derivative
from solver.formula.latex import latex
from solver.formula.parser import expression, parse
from solver.formula.tokens import FormulaError
from solver.formula.tree import evaluate

X = 0.3


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2x", 2 * X), ("Sin(X)", math.sin(X)), ("2πx", 2 * math.pi * X), ("−x²", -(X**2)),
        ("ln(x)", math.log(X)), ("x**2", X**2), ("2^3^2", 512), ("-2^2", -4), ("2^-1", 0.5),
        ("1 - 2 - 3", -4), ("8/4/2", 1), ("2e", 2 * math.e), ("2e-1", 0.2), (".5L", 1),
        ("(x + 1)(x - 1)", X**2 - 1), ("0.2 < x <= 0.3", 1), ("0.4 < x < 2", 0), ("x ≥ 0.3", 1),
        ("max(x, 0, 0.1)", X), ("sin²(x)", math.sin(X) ** 2), ("x⁻¹", 1 / X), ("3·x×2", 6 * X),
        ("√(x)", math.sqrt(X)), ("2x^2", 2 * X**2), ("x^2.5", X**2.5), ("x != 1", 1),
    ],
)  # fmt: skip
def test_what_people_type(text, value):
    assert evaluate(expression(text, length=2), x=X) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("sin(x", "expected ')' at position 6"),
        ("2 +* x", "at position 4"),
        ("2 3", "expected an operator at position 3"),
        ("0,5", "with a point"),
        ("sin x", "'(' after sin"),
        ("sine(x)", "did you mean 'sin'"),
        ("Rp", "unknown name 'Rp' at position 1"),
        ("min(x)", "two or more"),
        ("1e999", "not finite"),
        ("__import__('os')", "position 12 is not allowed"),
        ("x.real", "'.' at position 2"),
        ("(" * 50 + "x" + ")" * 50, "nested more than 40"),
        ("-" * 900 + "x", "nested more than 40"),
        ("x+" * 600 + "x", "the limit is 1000"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    assert message in str(caught.value)


def test_the_longest_formula_is_not_too_deep():
    tree = expression("x*" * 499 + "x", 1)
    assert evaluate(derivative(tree, "x"), x=1) == 500


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("Rp^2/(1+x)", r"\frac{\left(R^+\right)^{2}}{1 + x}"),
        ("1 - (x - 2)", r"1 - \left(x - 2\right)"),
        ("-2*3*abs(Rm)", r"-2 \cdot 3\, \left|R^-\right|"),
        ("(-x)^2", r"\left(-x\right)^{2}"),
    ],
)
def test_typesetting_keeps_the_meaning(text, typeset):
    assert latex(text, ("x", "Rp", "Rm")) == typeset


WORDS = r"""sin max( L 1e308 where( if else and or not & | || ? : [ ] { } % np. .* .^ floor( mod( /x
    sinc( heaviside( \frac \sqrt \left \sin \pi √ ⌊ ⌋ R^+ E erf( asin( (x>0.5)* log("""
PIECES = st.sampled_from([*"x19.e+-*/^(),<=²π ", *WORDS.split()]) | st.characters()


@settings(max_examples=2000)
@given(st.lists(PIECES, max_size=12).map("".join))
def test_any_text_gives_a_tree_or_our_own_error(text):
    try:
        tree = expression(text, 1)
    except FormulaError:
        return
    assert evaluate(derivative(tree, "x"), x=[0, 1]).shape == (2,)
    assert latex(text).count("{") == latex(text).count("}")


def test_nested_chains_do_not_double_the_typeset_text():
    assert len(latex("(0<" * 30 + "x" + "<1)" * 30)) < 2000
