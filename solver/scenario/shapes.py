"""Initial data that have a name."""

from typing import NamedTuple

from solver.models.base import PAPER_DATA, Model


class Shape(NamedTuple):
    title: str
    plus: str | tuple[str, ...]
    minus: str | tuple[str, ...]


SHAPES = {
    "sine-cosine": Shape("Sine and cosine (the paper's)", PAPER_DATA["plus"], PAPER_DATA["minus"]),
    "step": Shape("Step", "2*sign(x - L/2)", "2*sign(x - L/2)"),
    "constant": Shape("Constant (the paper's 2 sign x)", "2*sign(x)", "2*sign(x)"),
    "pulse": Shape("Pulse", "exp(-100*(x/L - 0.5)^2)", "0"),
}


def shapes_for(model: Model) -> dict[str, Shape]:
    """The named data in the model's own size and length, its default first."""
    if (own := model.default_initial()) == PAPER_DATA:
        return SHAPES
    size = f"{model.scales().amplitude:g}"
    step = f"{size}*sign(x - L/2)"
    title = "At rest" if own == {"plus": "0", "minus": "0"} else "Local disturbance"
    return {
        "disturbance": Shape(title, own["plus"], own["minus"]),
        "sine-cosine": Shape("Sine and cosine", f"{size}*sin(pi*x/L)", f"{size}*cos(pi*x/L)"),
        "step": Shape("Step", step, step),
        "constant": Shape("Constant", size, size),
        "pulse": Shape("Pulse", f"{size}*{SHAPES['pulse'].plus}", "0"),
    }
