"""The page's terms. ``assets/modules/explore/terms.mjs`` explains them on hover and on tap."""

from dash import html
from dash.development.base_component import Component

from layouts.components import attributes, menu
from solver.laws import LAWS

TERMS = {
    "gain": "The share κ of an arriving wave that a valve sends back. Absorbing a wave is work, so "
    "a large gain is cheap and κ = 0 costs most. κ* is the gain that the law chose.",
    "‖R‖²": "The size of the waves: the integral of (R⁺)² + (R⁻)² along the pipe.",
    "desired decay": "A line that falls like exp(−μt). ‖R‖² has to stay under it.",
    "Lyapunov function": "‖R‖² with a weight that falls along each wave's way. If it can be shown "
    "to decay, so do the waves.",
    "scaled Lyapunov": "The Lyapunov function, a weighted ‖R‖², divided by its smallest weight. "
    "It is always above ‖R‖².",
    "weight": "μ* says how steeply the Lyapunov function's weight falls along each wave's way. A "
    "steeper weight can promise a faster decay, but allows only a smaller gain.",
    "M": "The paper's first law. It takes the smallest weight that gives the rate μ at every point "
    "of the pipe, and the largest gain for that weight. Safe, and cautious.",
    "Q": "The paper's second law. It asks for the rate μ only on average over the present waves. "
    "Its gain is cheaper than M's, but it has no guarantee.",
    "infeasible": "No weight lets the law promise the rate μ here, so it takes the best one.",
    "Effort": "The valves' work: the integral over time of the squared difference between what "
    "they send back and a full reflection.",
    "The law sees": "Nobody can measure all along a pipe. An observer runs the model beside it, "
    "fed by sensors at the ends, and the law reads that estimate. With the right end alone, the "
    "observer is designed by backstepping.",
    "estimate's error": "‖R − R̂‖²: how far the observer's estimate is from the true waves.",
    "Initial data": "The deviation from the steady state at t = 0.",
    "Cells": "The pieces into which the solver cuts each pipe. Twice as many are more accurate, "
    "and take four times as long.",
    "CFL": "The Courant-Friedrichs-Lewy number: the share of a cell that the fastest wave crosses "
    "in one time step. It is at most 1.",
}


def explanations() -> dict[str, str]:
    """The terms, and each law by its title and by its name."""
    laws = {word: law.help for law in LAWS.values() for word in (law.title, law.name)}
    return laws | TERMS


def term(word: str) -> html.Span:
    """One of `TERMS` in a text."""
    return html.Span(word, className="term", **attributes(data_term=word))


def glossary() -> Component:
    """All terms in a list, which the keyboard and a screen reader can reach."""
    entries = [part for word, text in TERMS.items() for part in (html.Dt(word), html.Dd(text))]
    listed = html.Dl(entries, className="glossary", tabIndex=0)
    return menu("Terms", [listed], "Terms", "button small")
