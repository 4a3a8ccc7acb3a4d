"""The control laws, by name. `solver.laws.decide` holds what each one does."""

from typing import NamedTuple

LAW_M, LAW_Q, LAW_CERTIFIED, LAW_LINEARIZED, LAW_FIXED_WEIGHT, LAW_FIXED_GAIN = range(6)


class Law(NamedTuple):
    name: str
    title: str
    help: str
    code: int
    needs: str | None = None
    """The key of `control` that this law reads besides the rate."""


LAWS = {
    law.name: law
    for law in (
        Law("M", "M", "Asks for the rate at every point: safe, and cautious.", LAW_M),
        Law("Q", "Q", "Asks for the rate on average: cheaper, but with no guarantee.", LAW_Q),
        Law(
            "certified",
            "Certified",
            "As Q, and also keeps the Lyapunov function under the desired decay.",
            LAW_CERTIFIED,
        ),
        Law(
            "linearized",
            "Linearized",
            "As M at the steady state: one gain for the whole run.",
            LAW_LINEARIZED,
        ),
        Law(
            "fixed-weight",
            "Fixed weight",
            "You give μ̂; the gain is the largest that it allows.",
            LAW_FIXED_WEIGHT,
            needs="weight",
        ),
        Law("fixed-gain", "Fixed gain", "You give κ.", LAW_FIXED_GAIN, needs="gain"),
    )
}
