"""The eight figures: what each panel shows, and the captions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from layouts.paper.cases import LAWS, RATES, Case, Runs
from layouts.paper.figures import control, decay, density
from solver.plots.style import Figure

Curves = Mapping[str, Case]
"""The runs in a panel, by their names in its legend."""


@dataclass(frozen=True)
class Panel:
    """One graph."""

    title: str
    draw: Callable[[Curves, Runs], Figure]
    curves: Curves


@dataclass(frozen=True)
class Plate:
    """One numbered figure."""

    title: str
    caption: str
    panels: tuple[Panel, ...]


def _density(source: str, law: str, rate: float) -> Panel:
    return Panel(f"ρ − ρ̄ under {law}, μ = {rate:g}", density, {law: Case(source, law, rate)})


def _both_laws(source: str, rate: float) -> Curves:
    return {law: Case(source, law, rate) for law in LAWS}


def _decay(curves: Curves, rate: float) -> Panel:
    return Panel(f"Decay, μ = {rate:g}", decay, curves)


def _control(source: str, rate: float) -> Panel:
    return Panel(f"Gain and weight, μ = {rate:g}", control, _both_laws(source, rate))


def _from_step(rate: float) -> Curves:
    sources = {"no source": "none", "quadratic": "quadratic"}
    return {name: Case(source, "Q", rate, step=True) for name, source in sources.items()}


PLATES = (
    Plate(
        "Linear source: the density",
        "The deviation of the density over time and space. The slanted bands are waves that travel "
        "to and fro between the ends. Where the colour fades, the reflections remove more than the "
        "source adds; under Q at μ = 0.1 they do not. Each panel has its own colour scale.",
        tuple(_density("linear", law, rate) for rate in RATES for law in LAWS),
    ),
    Plate(
        "Linear source: the decay",
        "The squared norm and, thinner, the scaled Lyapunov function above it. On this axis an "
        "exponential decay is a straight line. Each law's desired decay, dotted, starts from its "
        "own scaled Lyapunov function.",
        tuple(_decay(_both_laws("linear", rate), rate) for rate in RATES),
    ),
    Plate(
        "Linear source: the control",
        "The gain κ* on the left axis and, thinner, the weight parameter μ* on the right. One "
        "mirrors the other, since κ*\xa0=\xa0exp(−μ*/2).",
        tuple(_control("linear", rate) for rate in RATES),
    ),
    Plate(
        "Cos-Lipschitz source: the density",
        "The turning rate now depends on the state, but never exceeds that of the linear source. "
        "The waves die out under both laws, and sooner under M, whose ends reflect less of them.",
        tuple(_density("cos-lipschitz", law, 1.0) for law in LAWS),
    ),
    Plate(
        "Cos-Lipschitz source: decay and control",
        "The two runs of figure 4. As the solution shrinks, the cosine tends to 1 and the source "
        "becomes the linear one, so M settles on the gain that it has in figure 3.",
        (_decay(_both_laws("cos-lipschitz", 1.0), 1.0), _control("cos-lipschitz", 1.0)),
    ),
    Plate(
        "Quadratic source: the density",
        "No Lipschitz constant bounds this source, so the paper's propositions say nothing about "
        "it. M measures the source on the current state at every step, and brings the density back "
        "for both rates.",
        tuple(_density("quadratic", "M", rate) for rate in RATES),
    ),
    Plate(
        "Quadratic source: the decay",
        "The source fades faster than the solution, so both laws tend to the gain that would suit "
        "no source at all. The scaled Lyapunov function can rise, as its weights change.",
        tuple(_decay(_both_laws("quadratic", rate), rate) for rate in RATES),
    ),
    Plate(
        "A large step, under Q",
        "Both components start as 2 sign(x − ½). The paper prints 2 sign(x), which is constant on "
        "[0, 1], while its text describes a jump.",
        tuple(_decay(_from_step(rate), rate) for rate in RATES),
    ),
)
