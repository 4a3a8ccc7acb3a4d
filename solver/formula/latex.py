"""Typesetting. Only checked trees and numbers get here, so no user's text reaches MathJax."""

from solver.formula.parser import parse
from solver.formula.tree import Expr, fold

SUM, NEGATIVE, PRODUCT, POWER, ATOM = range(5)
SYMBOLS = {"Rp": "R^+", "Rm": "R^-", "pi": r"\pi", "kappa": r"\kappa", "rho": r"\rho"}
RELATIONS = {"<": r"\lt", "<=": r"\le", "==": "=", "!=": r"\ne"}
NAMES = {"log": r"\ln", "atan": r"\arctan", "sign": r"\operatorname{sign}"}

Piece = tuple[str, int]
"""LaTeX, and how tightly it binds."""


def latex(text: str, variables: tuple[str, ...] = ("x",)) -> str:
    return fold(parse(text, variables), _piece)[0]


def latex_number(value: float) -> str:
    mantissa, _, exponent = f"{value:.4g}".partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def latex_symbol(name: str) -> str:
    plain = name.replace("_", r"\_")
    return SYMBOLS.get(name, name if len(name) == 1 else rf"\mathit{{{plain}}}")


def latex_matrix(rows: list[list[str]]) -> str:
    body = r" \\ ".join(" & ".join(row) for row in rows)
    return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"


def _tight(piece: Piece, level: int) -> str:
    return piece[0] if piece[1] >= level else rf"\left({piece[0]}\right)"


def _leaf(expr: Expr) -> Piece:
    if expr.op == "symbol":
        return latex_symbol(expr.value), POWER if expr.value in ("Rp", "Rm") else ATOM
    text = latex_number(expr.value)
    return text, NEGATIVE if expr.value < 0 else PRODUCT if "^" in text else ATOM


def _piece(expr: Expr, operands: list[Piece]) -> Piece:
    if not operands:
        return _leaf(expr)
    a, b = operands[0], operands[-1]
    match expr.op:
        case "+" | "-":
            return f"{a[0]} {expr.op} {_tight(b, PRODUCT)}", SUM
        case "neg":
            return f"-{_tight(a, PRODUCT)}", NEGATIVE
        case "*":
            right = _tight(b, PRODUCT)
            dot = r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r"\, "
            if a[1] == NEGATIVE:
                return a[0] + dot + right, NEGATIVE
            return _tight(a, PRODUCT) + dot + right, PRODUCT
        case "/":
            return rf"\frac{{{a[0]}}}{{{b[0]}}}", PRODUCT
        case "^":
            return f"{_tight(a, ATOM)}^{{{b[0]}}}", POWER
        case "sqrt":
            return rf"\sqrt{{{a[0]}}}", ATOM
        case "abs":
            return rf"\left|{a[0]}\right|", ATOM
        case relation if relation in RELATIONS:
            return rf"\left[{a[0]} {RELATIONS[relation]} {b[0]}\right]", ATOM
    name = NAMES.get(expr.op, "\\" + expr.op)
    return rf"{name}\left({', '.join(piece[0] for piece in operands)}\right)", ATOM
