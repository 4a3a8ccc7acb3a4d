"""A formula's text as tokens, with the notations of NumPy, MATLAB and LaTeX reduced to one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.errors import quoted
from solver.formula import advice

NAME = r"[A-Za-z_α-ιλ-ορ-ωΑ-Ω][A-Za-z0-9_]*"
BRACKETS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|(": ")|"}
"""The last pair stands for the bars of an absolute value."""
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")

_SIGNS = {
    "^": ("**", ".^"),
    "-": ("−", "–"),
    "*": ("×", "·", "⋅", "∗", ".*", r"\cdot", r"\times"),
    "/": ("÷", "./", r"\div"),
    "<": (r"\lt",),
    ">": (r"\gt",),
    "<=": ("≤", r"\le", r"\leq"),
    ">=": ("≥", r"\ge", r"\geq"),
    "!=": ("≠", "~=", "<>", r"\ne", r"\neq"),
    "&": ("&&", "∧", r"\land", r"\wedge"),
    "∨": (r"\lor", r"\vee"),
    "|": (r"\vert", r"\lvert", r"\rvert"),
    "{": (r"\{",),
    "}": (r"\}",),
    "⌊": (r"\lfloor",),
    "⌋": (r"\rfloor",),
    "⌈": (r"\lceil",),
    "⌉": (r"\rceil",),
    "frac": (r"\frac", r"\dfrac", r"\tfrac"),
}
_SIGN_OF = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings}
_LETTERS = {"π": "pi", "κ": "kappa", "√": "sqrt", "r⁺": "Rp", "r⁻": "Rm"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    rf"""(?P<layout>\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![A-Za-z])|\\[,;:!\ ]|\$)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?:(?:np|numpy|jnp|torch|[mM]ath|sp|sym|sympy|(?:scipy\.|sp\.)?special)\.|std::)
        (?P<library>[A-Za-z][A-Za-z0-9_]*)
      | \\(?:mathrm|mathit|operatorname|text)\{{(?P<upright>{NAME})\}}
      | (?P<command>\\[A-Za-z]+(?:_\{{[A-Za-z0-9]+\}}|_[A-Za-z0-9])?|√)
      | (?P<name>[Rr][⁺⁻]|[πκ]|{NAME}(?:(?<=_)\{{[A-Za-z0-9]+\}})?)
      | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<sign>\*\*|[<>=!~]=|<>|&&|\.[*/^]|\\[{{}}]|[-+*/^%,<>&|?:()\[\]{{}}−–×·⋅∗÷≤≥≠∧∨⌊⌋⌈⌉])
      | (?P<stray>\S)""",
    re.VERBOSE,
)


class FormulaError(ValueError):
    """A formula is refused. The caller knows which field it came from."""

    def __init__(self, reason: str, unknown: str | None = None) -> None:
        """`unknown` is the name at fault, if a parameter of that name would mend it."""
        super().__init__(reason)
        self.unknown = unknown


class Token(NamedTuple):
    kind: str
    """One of number, name, sign and end."""
    text: str
    start: int
    stop: int
    notation: str = ""
    """One of library (np.sin), command (\\sin, √) and superscript, or empty."""

    @property
    def position(self) -> int:
        return self.start + 1


def tokenize(text: str) -> list[Token]:
    end = len(text.rstrip())
    return _resolve_bars([*_scan(text.replace("µ", "μ")), Token("end", "", end, end)])


def _scan(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        word, span = match[kind], match.span()
        if kind == "stray":
            place = f"{quoted(word)} at position {match.start() + 1}"
            raise FormulaError(f"{place} is not allowed{advice.on_character(word, text)}")
        if kind == "superscript":
            yield Token("sign", "^", *span, kind)
            yield Token("number", word.translate(_SUPERSCRIPTS), *span, kind)
        elif kind == "sign" or word in _SIGN_OF:
            yield Token("sign", _SIGN_OF.get(word, word), *span)
        elif kind == "number":
            yield Token(kind, word.replace("−", "-"), *span)
        elif kind != "layout":
            name = re.sub(r"[\\{}]", "", word)
            notation = {"name": "", "upright": "command"}.get(kind, kind)
            yield Token("name", _LETTERS.get(name.replace("R", "r"), name), *span, notation)


def same_level(tokens: list[Token]) -> Iterator[tuple[Token, bool]]:
    """The tokens up to the bracket that ends their group, and whether each is in no inner one."""
    depth = 0
    for token in tokens:
        if token.kind == "sign":
            depth += (token.text in BRACKETS) - (token.text in BRACKETS.values())
        if depth < 0:
            return
        yield token, depth == 0


def _resolve_bars(tokens: list[Token]) -> list[Token]:
    """Each | as the start or the end of an absolute value, or as "or" between comparisons."""
    resolved: list[Token] = []
    opened: list[str] = []
    for index, token in enumerate(tokens):
        sign, last = token.text, resolved[-1] if resolved else Token("sign", "(", 0, 0)
        if sign == "|":
            if last.text == "∨" and last.stop == token.start and tokens[index - 1].text == "|":
                continue  # the second bar of ||
            if not _ends_operand(last):
                sign = "|("
            elif opened[-1:] == ["|("]:
                sign = ")|"
            else:
                sign = "∨" if _joins_comparisons(resolved, tokens[index + 1 :]) else "|("
        if sign in BRACKETS:
            opened.append(sign)
        elif sign in BRACKETS.values():
            del opened[-1:]
        resolved.append(token._replace(text=sign))
    return resolved


def _ends_operand(token: Token) -> bool:
    if token.kind == "sign":
        return token.text in BRACKETS.values()
    return token.text not in ("and", "or", "not", "if", "else")


def _joins_comparisons(before: list[Token], after: list[Token]) -> bool:
    if not any(token.text in RELATIONS for token in before):
        return False
    for index, (token, outermost) in enumerate(same_level(after)):
        if token.text in RELATIONS or (outermost and token.text == "|"):
            return token.text != "|" or index == 0
    return False
