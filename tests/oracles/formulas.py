"""The tests' own formulas, read by Python and not by the product's parser."""

import numpy as np

NAMES = {name: getattr(np, name) for name in ("sin", "cos", "exp", "tanh", "sqrt", "sign", "pi")}


def evaluate(formula, x, **state):
    return eval(str(formula).replace("^", "**"), dict(NAMES), {"x": x, **state}) + 0.0 * x
