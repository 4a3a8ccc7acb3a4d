"""From what a person types to a tree. Anything outside this grammar is refused with its position.

comparison = sum { ("<" | "<=" | ">" | ">=" | "==" | "!=") sum }
sum        = product { ("+" | "-") product }
product    = signed { ("*" | "/") signed | power }
signed     = { "+" | "-" } power
power      = atom [ "^" signed ]
atom       = number | name | function [ "^" number ] "(" arguments ")" | "(" comparison ")"
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple, NoReturn

from solver.errors import nearest, quoted
from solver.formula.tree import FUNCTIONS, Expr, node, number, substitute, symbol
from solver.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING

CONSTANTS = ("pi", "e", "L")
SPELLINGS = {
    "**": "^",
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "÷": "/",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "π": "pi",
    "κ": "kappa",
    "√": "sqrt",
    "r⁺": "Rp",
    "r⁻": "Rm",
    "ln": "log",
    "arctan": "atan",
    "sgn": "sign",
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<name>[Rr][⁺⁻]|[πκ√]|[A-Za-z_α-ιλ-ορ-ω][A-Za-z0-9_]*)
      | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<sign>\*\*|[<>=!]=|[-+*/^(),<>−–×·⋅÷≤≥≠])
      | (?P<stray>\S)""",
    re.VERBOSE,
)


class FormulaError(ValueError):
    """A formula is refused. The caller knows which field it came from."""


class Token(NamedTuple):
    kind: str
    text: str
    position: int


@lru_cache(maxsize=1024)
def parse(text: str, variables: tuple[str, ...] = ("x",)) -> Expr:
    """The tree of `text`, as written: `pi`, `e` and `L` are still symbols."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"has {len(text)} characters; the limit is {MAX_FORMULA_LENGTH}")
    if not text.strip():
        raise FormulaError("is empty; type a formula, or 0")
    return _Parser(list(_tokens(text)), variables).formula()


def expression(text: str, length: float, variables: tuple[str, ...] = ("x",)) -> Expr:
    """The simplified tree of `text` on an arc of the given length."""
    return substitute(parse(text, variables), {"pi": math.pi, "e": math.e, "L": length})


def _tokens(text: str) -> Iterator[Token]:
    for match in TOKEN.finditer(text):
        kind, word, position = str(match.lastgroup), match.group(), match.start() + 1
        if kind == "stray":
            raise FormulaError(f"{quoted(word)} at position {position} is not allowed")
        if kind == "superscript":
            yield Token("sign", "^", position)
            yield Token("number", word.translate(SUPERSCRIPTS), position)
        else:
            yield Token(kind, SPELLINGS.get(word.lower(), word.replace("−", "-")), position)
    yield Token("end", "", len(text.rstrip()) + 1)


class _Parser:
    def __init__(self, tokens: list[Token], variables: Sequence[str]) -> None:
        self.tokens = tokens[::-1]
        self.values = (*variables, *CONSTANTS)
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def take(self, *signs: str) -> str | None:
        return self.tokens.pop().text if self.next.text in signs else None

    def refuse(self, wanted: str) -> NoReturn:
        found = "the end" if self.next.kind == "end" else quoted(self.next.text)
        hint = "; a decimal is written with a point, as in 0.5" if self.next.text == "," else ""
        position = self.next.position
        raise FormulaError(f"expected {wanted} at position {position}, found {found}{hint}")

    def formula(self) -> Expr:
        tree = self.comparison()
        if self.next.kind != "end":
            self.refuse("an operator")
        return tree

    def comparison(self) -> Expr:
        """As on paper, a < b < c holds when both of its links do."""
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            operands = (right, left) if ">" in sign else (left, right)
            links.append(node(sign.replace(">", "<"), *operands))
            left = right
        return reduce(lambda a, b: node("*", a, b), links) if links else left

    def sum(self) -> Expr:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = node(sign, tree, self.product())
        return tree

    def product(self) -> Expr:
        tree = self.signed()
        while True:
            if sign := self.take("*", "/"):
                tree = node(sign, tree, self.signed())
            elif self.next.kind == "name" or self.next.text == "(":
                tree = node("*", tree, self.signed())
            else:
                return tree

    def signed(self) -> Expr:
        if self.depth > MAX_FORMULA_NESTING:
            limit, position = MAX_FORMULA_NESTING, self.next.position
            raise FormulaError(f"is nested more than {limit} deep at position {position}")
        self.depth += 1
        if sign := self.take("+", "-"):
            tree = node("neg", self.signed()) if sign == "-" else self.signed()
        else:
            tree = self.atom()
            if self.take("^"):
                tree = node("^", tree, self.signed())
        self.depth -= 1
        return tree

    def atom(self) -> Expr:
        if self.next.kind == "number":
            return self.number()
        if self.next.kind == "name":
            name = self.name()
            return symbol(name) if name in self.values else self.call(name)
        if not self.take("("):
            self.refuse("a number, a name or '('")
        tree = self.comparison()
        if not self.take(")"):
            self.refuse("')'")
        return tree

    def number(self) -> Expr:
        token = self.tokens.pop()
        if not math.isfinite(value := float(token.text)):
            raise FormulaError(f"the number at position {token.position} is not finite")
        return number(value)

    def name(self) -> str:
        token = self.tokens.pop()
        known = (*self.values, *FUNCTIONS)
        alike = [name for name in known if name.lower() == token.text.lower()]
        if alike:
            return token.text if token.text in alike else alike[0]
        guess = nearest(token.text, known, cutoff=0.6)
        hint = f"did you mean '{guess}'?" if guess else f"known here: {', '.join(self.values)}"
        where = f"{quoted(token.text)} at position {token.position}"
        raise FormulaError(f"unknown name {where}; {hint}")

    def call(self, function: str) -> Expr:
        exponent = None
        if self.take("^"):  # sin²(x); a negative power would be read as the inverse by some
            if self.next.kind != "number" or self.next.text.startswith("-"):
                self.refuse(f"a positive power of {function}")
            exponent = self.number()
        position = self.next.position
        if not self.take("("):
            self.refuse(f"'(' after {function}")
        args = [self.comparison()]
        while function in ("min", "max") and self.take(","):
            args.append(self.comparison())
        if not self.take(")"):
            self.refuse("')'")
        if function not in ("min", "max"):
            tree = node(function, *args)
        elif len(args) > 1:
            tree = reduce(lambda a, b: node(function, a, b), args)
        else:
            raise FormulaError(f"{function} at position {position} needs two or more arguments")
        return tree if exponent is None else node("^", tree, exponent)
