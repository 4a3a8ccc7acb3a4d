"""Notation that has one reading here and another elsewhere. Each function gives a warning or None.

The reading never changes, since stored formulas rely on it.
"""

from typing import NamedTuple

from solver.errors import quoted
from solver.formula.tokens import Token
from solver.formula.tree import Expr

_PLAIN_IN_ANY_CASE = ("x", "pi", "Rp", "Rm", "kappa")
_MEANINGS = {"e": "Euler's number e = 2.718…", "L": "the length L"}
SINC = "sinc(a) is read as sin(πa)/(πa), as in NumPy and MATLAB; otherwise write sin(a)/a."


class Factor(NamedTuple):
    """One operand of a product, as it was typed."""

    sign: str
    """The operator before it: "*", "/" or "%"; "" if it follows directly, " " after a space."""
    tree: Expr
    text: str
    is_call: bool
    open_exponent: bool
    """Whether it ends in an exponent without brackets."""


def letter_case(token: Token, name: str, following: list[Token]) -> str | None:
    if token.text.lower() != name.lower() or token.text == name or name in _PLAIN_IN_ANY_CASE:
        return None
    if name == "e" and following[0].text == "^" and following[1].kind != "number":
        return None  # E^(-x) is Mathematica's exponential
    meaning = _MEANINGS.get(name, f"the variable {name}")
    return (
        f"{quoted(token.text)} is read as {meaning}; "
        "if it is a quantity of its own, give it a value as a parameter."
    )


def value_as_function(token: Token, following: list[Token], hides_function: bool) -> str | None:
    """u(x) or d(t), or step(x - 1) where step is a variable."""
    touches = following[0].text == "(" and following[0].start == token.stop
    of_variable = [each.text for each in following[1:3]] in (["x", ")"], ["t", ")"])
    if not (touches and (hides_function or (of_variable and token.text not in ("x", "t", "pi")))):
        return None
    return f"{token.text}(…) is read as the product {token.text}*(…), not as a function."


def split_number(previous: Token, token: Token, following: list[Token]) -> str | None:
    """2 e-3, which was probably meant as 2e-3."""
    if previous.kind != "number" or token.text not in ("e", "E"):
        return None
    if following[0].text not in ("+", "-") or not following[1].text.isdigit():
        return None
    number, sign, power = previous.text, following[0].text, following[1].text
    return (
        f"{number} {token.text}{sign}{power} is read as {number}*2.718… {sign} {power}; "
        f"write a power of ten without spaces, as in {number}e{sign}{power}."
    )


def decimal_comma(before: Token, comma: Token, after: Token) -> str | None:
    """For a comma between arguments, of which the function could do with one fewer."""
    touching = before.stop == comma.start and comma.stop == after.start
    if not (touching and before.text.isdigit() and after.text.isdigit()):
        return None
    whole, fraction = before.text, after.text
    return (
        f"The comma in {whole},{fraction} is read as separating two arguments; write "
        f"{whole}.{fraction} for a decimal, or a space after the comma."
    )


def reach(factors: list[Factor], variables: tuple[str, ...]) -> str | None:
    """Whether the last factor may have been meant as part of a denominator or of an exponent."""
    left, right = factors[-2:]
    a, b = _short(left.text), _short(right.text)
    if left.open_exponent and _continues_exponent(left, right, variables):
        reading = f"({a}){right.sign.strip() or '*'}{b}"
        typed = f"{a}{right.sign}{b}"
        return f"{typed} is read as {reading}; put the whole exponent in brackets."
    if left.sign != "/" or right.sign not in ("", " "):
        return None
    is_fraction = factors[-3].text.lstrip("-−").isdigit() and left.tree.op == "number"
    varies = right.tree.symbols & set(variables)
    if right.sign == " " and varies and (right.is_call or is_fraction):
        return None
    return f"…/{a}{right.sign}{b} is read as (…/{a})*{b}; to divide by both, write …/({a}*{b})."


def _continues_exponent(power: Factor, after: Factor, variables: tuple[str, ...]) -> bool:
    tree = power.tree
    while tree.op == "neg":
        (tree,) = tree.args
    if tree.op != "^":
        return False
    base, exponent = tree.args
    if after.sign == "/" and exponent.op == "number" and exponent.value == 1:
        return True
    if base.symbols & set(variables):
        return False
    constant = exponent.symbols.isdisjoint(variables)
    if base.op == "symbol" and base.value == "e":
        if after.sign in ("*", "/"):
            return constant or after.sign == "/"
        return constant or not after.is_call
    return after.sign == "" and not after.is_call and base.op == "number"


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 30 else f"{text[:14]}…{text[-14:]}"
