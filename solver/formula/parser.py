"""From what a person types to a tree. Anything outside this grammar is refused with its position.

choice      = disjunction [ "?" choice ":" choice | "if" disjunction "else" choice ]
disjunction = conjunction { "or" conjunction }
conjunction = negation { "and" negation }
negation    = "not" negation | comparison
comparison  = sum { ("<" | "<=" | ">" | ">=" | "==" | "!=") sum }
sum         = product { ("+" | "-") product }
product     = signed { ("*" | "/" | "%") signed | power }
signed      = { "+" | "-" } power
power       = atom [ "^" signed ]
atom        = number | name | function [ "^" number ] "(" arguments ")" | "(" choice ")"

The tree is as written: its operations are those of `functions.CALLS`, arithmetic, and "compare",
whose value holds the signs between its operands. `lowering` turns it into one that can be computed.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, NoReturn

from solver.errors import quoted
from solver.formula import ambiguities
from solver.formula.functions import CALLS, function_named
from solver.formula.gaps import without_gaps
from solver.formula.lowering import lowered
from solver.formula.names import NUMBERS, Scope
from solver.formula.tokens import BRACKETS, RELATIONS, FormulaError, Token, same_level, tokenize
from solver.formula.tree import Expr, node, number, symbol
from solver.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING

_ENCLOSING = {"⌊": "floor", "⌈": "ceil", "|(": "abs"}
_SHOWN = {"|(": "|", ")|": "|", "∨": "|"}
_CONDITIONS = ("compare", "and", "or", "not")
_COUNTS = {1: "one", 2: "two", 3: "three"}


class Reading(NamedTuple):
    tree: Expr
    warnings: tuple[str, ...]
    """A sentence for each place that could have been meant otherwise."""
    guessed: tuple[str, ...]
    """The names that were taken for one of another letter case, with a warning."""


@lru_cache(maxsize=1024)
def read(text: str, scope: Scope) -> Reading:
    """`text` as written: parameters, `pi`, `e` and `L` are still symbols."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"has {len(text)} characters; the limit is {MAX_FORMULA_LENGTH}")
    if not text.strip():
        raise FormulaError("is empty; type a formula, or 0")
    parser = _Parser(text, scope)
    tree = parser.choice()
    if parser.next.kind != "end":
        parser.refuse("an operator")
    return Reading(tree, tuple(dict.fromkeys(filter(None, parser.warnings))), tuple(parser.guessed))


def parse(text: str, variables: tuple[str, ...] = ("x",)) -> Expr:
    return read(text, Scope(variables)).tree


def expression(text: str, length: float, variables: tuple[str, ...] = ("x",)) -> Expr:
    """The tree of a text that uses no parameters, on an arc of the given length."""
    return computable(parse(text, variables), length, variables, ())


@lru_cache(maxsize=1024)
def computable(
    written: Expr,
    length: float,
    variables: tuple[str, ...],
    parameters: tuple[tuple[str, float], ...],
) -> Expr:
    """The simplified tree, in the `variables` alone."""
    values = NUMBERS | {"L": length} | dict(parameters)
    constants = {name: value for name, value in values.items() if name not in variables}
    return without_gaps(lowered(written, constants), length)


class _Parser:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope, self.tokens = text, scope, tokenize(text)
        self.index = self.depth = 0
        self.warnings: list[str | None] = []
        self.guessed: list[str] = []
        self.open_exponent_ends = -1

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def previous(self) -> Token:
        return self.tokens[self.index - 1]

    def advance(self) -> Token:
        self.index += 1
        return self.previous

    def operator(self, token: Token) -> str | None:
        """The sign or the keyword that the token is, if any."""
        if token.kind == "sign":
            return {"&": "and", "∨": "or"}.get(token.text, token.text)
        word = token.text.lower()
        is_keyword = word in ("and", "or", "not", "if", "else") and not token.notation
        return word if is_keyword and not self.scope.value_named(token) else None

    def take(self, *operators: str) -> str | None:
        if (found := self.operator(self.next)) not in operators:
            return None
        self.advance()
        return found

    def expect(self, operator: str) -> None:
        if not self.take(operator):
            self.refuse(quoted(_SHOWN.get(operator, operator)))

    def refuse(self, wanted: str) -> NoReturn:
        text = self.next.text
        found = "the end" if self.next.kind == "end" else quoted(_SHOWN.get(text, text))
        hint = "; a decimal is written with a point, as in 0.5" if text == "," else ""
        position = self.next.position
        raise FormulaError(f"expected {wanted} at position {position}, found {found}{hint}")

    def nested(self, rule: Callable[[], Expr]) -> Expr:
        if self.depth > MAX_FORMULA_NESTING:
            limit, position = MAX_FORMULA_NESTING, self.next.position
            raise FormulaError(f"is nested more than {limit} deep at position {position}")
        self.depth += 1
        tree = rule()
        self.depth -= 1
        return tree

    def choice(self) -> Expr:
        first = self.joined("or")
        if self.take("?"):
            yes = self.nested(self.choice)
            self.expect(":")
            return node("where", first, yes, self.nested(self.choice))
        if self.take("if"):
            condition = self.joined("or")
            self.expect("else")
            return node("where", condition, first, self.nested(self.choice))
        return first

    def joined(self, word: str) -> Expr:
        parts: list[Expr] = []
        while not parts or self.take(word):
            parts.append(self.joined("and") if word == "or" else self.negation())
        if parts[1:] and any(part.op not in _CONDITIONS for part in parts):
            self.warnings.append(
                f"'{word}' is read as joining all that stands on its two sides, and gives 1 or 0; "
                "to scale a condition, put the whole of it in brackets."
            )
        return node(word, *parts) if parts[1:] else parts[0]

    def negation(self) -> Expr:
        if self.operator(self.next) == "not" and self.tokens[self.index + 1].text not in ("(", "["):
            self.advance()
            return node("not", self.nested(self.negation))
        operands, signs = [self.sum()], []
        while sign := self.take(*RELATIONS):
            signs.append(sign)
            operands.append(self.sum())
        return node("compare", *operands, value=tuple(signs)) if signs else operands[0]

    def sum(self) -> Expr:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = node(sign, tree, self.product())
        return tree

    def product(self) -> Expr:
        factors = [self.factor("*")]
        tree = factors[0].tree
        while (sign := self.take("*", "/", "%") or self.juxtaposition()) is not None:
            factors.append(self.factor(sign))
            self.warnings.append(ambiguities.reach(factors, self.scope.variables))
            tree = node({"/": "/", "%": "mod"}.get(sign, "*"), tree, factors[-1].tree)
        return tree

    def juxtaposition(self) -> str | None:
        """If a factor follows without a sign: the space before it, or an empty text."""
        operator = self.operator(self.next)
        if operator == "if":
            rest = same_level(self.tokens[self.index :])
            follows = not any(outermost and self.operator(t) == "else" for t, outermost in rest)
        else:
            follows = operator in (*BRACKETS, "frac") or (self.next.kind == "name" and not operator)
        if operator == "|(" and self.tokens[self.index + 1].text in ("+", "-"):
            self.warnings.append(
                f"The bar at position {self.next.position} is read as opening an absolute value; "
                "write abs(…) for one inside another."
            )
        return (" " if self.next.start > self.previous.stop else "") if follows else None

    def factor(self, sign: str) -> ambiguities.Factor:
        first, tree = self.next, self.signed()
        text = self.text[first.start : self.previous.stop]
        return ambiguities.Factor(
            sign, tree, text, self.is_function(first), self.open_exponent_ends == self.index
        )

    def is_function(self, token: Token) -> bool:
        return bool(function_named(token.text)) and not self.scope.value_named(token)

    def signed(self) -> Expr:
        return self.nested(self.power)

    def power(self) -> Expr:
        if sign := self.take("+", "-"):
            return node("neg", self.signed()) if sign == "-" else self.signed()
        tree = self.atom()
        if not self.take("^"):
            return tree
        enclosed = self.previous.notation == "superscript" or self.next.text in BRACKETS
        tree = node("^", tree, self.signed())
        self.open_exponent_ends = -1 if enclosed else self.index
        return tree

    def atom(self) -> Expr:
        if self.next.kind == "number":
            return self.number()
        if self.next.kind == "name":
            return self.named()
        if self.take("frac"):
            return self.fraction()
        if not (bracket := self.take(*BRACKETS)):
            self.refuse("a number, a name or '('")
        tree = self.choice()
        self.expect(BRACKETS[bracket])
        return node(_ENCLOSING[bracket], tree) if bracket in _ENCLOSING else tree

    def number(self) -> Expr:
        token = self.advance()
        if not math.isfinite(value := float(token.text)):
            raise FormulaError(f"the number at position {token.position} is not finite")
        return number(value)

    def fraction(self) -> Expr:
        if self.next.text.isdigit() and len(self.next.text) == 2:  # \frac12
            return node("/", *(number(int(digit)) for digit in self.advance().text))
        parts = []
        for _ in range(2):
            self.expect("{")
            parts.append(self.choice())
            self.expect("}")
        return node("/", *parts)

    def named(self) -> Expr:
        before, token = self.previous, self.advance()
        following = [*self.tokens[self.index : self.index + 4], self.tokens[-1]]
        if name := self.scope.value_named(token):
            if self.next.text == "[" and following[1].kind == "number" and following[2].text == "]":
                self.refuse(f"an operator, as {name} has no entries,")
            if other_case := ambiguities.letter_case(token, name, following):
                self.guessed.append(token.text)
            self.warnings += [
                other_case,
                ambiguities.value_as_function(token, following, bool(function_named(token.text))),
                ambiguities.split_number(before, token, following),
            ]
            return symbol(name)
        if function := function_named(token.text):
            return self.call(function, token)
        if token.notation == "library" and (constant := token.text.lower()) in NUMBERS:
            hidden = constant in (*self.scope.variables, *self.scope.parameters)
            return number(NUMBERS[constant]) if hidden else symbol(constant)
        for signs in (["^", "+"], ["^", "-"], ["^", "{", "+", "}"], ["^", "{", "-", "}"]):
            written = [token.text, *(each.text for each in following[: len(signs)])]
            if written == ["R", *signs] and "Rp" in self.scope.variables:
                self.index += len(signs)
                return symbol("Rp" if "+" in signs else "Rm")
        called = self.next.text in ("(", "[", "{")
        raise self.scope.unknown(token, called, self.text[token.start - 1 : token.start])

    def call(self, function: str, token: Token) -> Expr:
        exponent = self.function_power(function) if self.take("^") else None
        if token.notation == "command" and function == "sqrt" and self.take("["):
            degree = self.choice()
            self.expect("]")
            return node("^", self.nested(self.atom), node("/", number(1), degree))
        bracket, position = self.take("(", "[", "{"), self.previous.position
        if bracket:
            args = self.arguments(function, position)
            self.expect(BRACKETS[bracket])
        elif token.notation == "command" and CALLS[function].fewest == 1:
            args = [self.bare_argument(function, token)]
        else:
            self.refuse(f"'(' after {function}")
        if function == "sinc" and bracket == "[":  # Mathematica's is sin(a)/a
            args = [node("/", args[0], number(math.pi))]
        elif function == "sinc" and token.notation != "library":
            self.warnings.append(ambiguities.SINC)
        tree = node(function, *args)
        return tree if exponent is None else node("^", tree, exponent)

    def function_power(self, function: str) -> Expr:
        """As in sin²(x). A negative power would be read as the inverse by some."""
        braced = self.take("{")
        if self.next.kind != "number" or self.next.text.startswith("-"):
            inverse = f" (the inverse is a{function})" if f"a{function}" in CALLS else ""
            self.refuse(f"a positive power of {function}{inverse}")
        exponent = self.number()
        if braced:
            self.expect("}")
        return exponent

    def arguments(self, function: str, position: int) -> list[Expr]:
        _, fewest, most = CALLS[function]
        args, commas = [self.choice()], []
        while len(args) < most and self.take(","):
            commas.append(ambiguities.decimal_comma(*self.tokens[self.index - 2 : self.index + 1]))
            args.append(self.choice())
        if len(args) < fewest:
            count = _COUNTS[fewest] + (" or more" if most > fewest else "")
            raise FormulaError(f"{function} at position {position} needs {count} arguments")
        if self.next.text == ",":
            self.refuse(f"the end of {function}, which takes no further argument,")
        if len(args) > fewest or (most > fewest and not any(arg.symbols for arg in args)):
            self.warnings += commas
        return args

    def bare_argument(self, function: str, token: Token) -> Expr:
        """As in √x or \\sin 2\\pi x: a root takes one factor, another function a plain product."""
        start = self.next.start
        tree = self.nested(self.atom) if function == "sqrt" else self.signed()
        while function != "sqrt" and self.scope.value_named(self.next):
            tree = node("*", tree, self.signed())
        goes_on = self.next.text in ("/", "(") or self.scope.value_named(self.next)
        if goes_on or (self.next.text == "*" and not tree.symbols & set(self.scope.variables)):
            self.warnings.append(
                f"The argument of {function} at position {token.position} is read as "
                f"{quoted(self.text[start : self.previous.stop])}; put it in brackets."
            )
        return tree
