"""The callbacks that answer at once. None of them takes a time step."""

from typing import Any

import numpy as np
from dash import no_update
from dash.exceptions import PreventUpdate

from callbacks.explore.requests import Json, part, printable, scenario_in
from layouts.explore.export import as_python
from layouts.explore.form import RATE_STEPS, equations, facts, form
from layouts.explore.values import as_text, control_at_fault, from_values, preset_of
from layouts.figures.field import MOST_CELLS
from layouts.figures.why import rates_figure, weights_figure
from solver import Scenario, ScenarioError
from solver.analysis.criteria import explain
from solver.control.laws import LAWS
from solver.cost import check_web
from solver.fields import to_number
from solver.link import from_query, to_query
from solver.models import MODELS

MOST_EXPLAINED = 4096
"""Cells on all arcs together: more than the page is ever sent of one instant."""


def _id_of(request: object) -> str:
    if not isinstance(request, dict):
        raise PreventUpdate
    return printable(request.get("id"))[:200]


def _scenario_to_open(request: Json) -> Scenario:
    if "model" not in request:
        return from_query(part(request, "query", str))
    name = part(request, "model", str)
    presets = MODELS[name].presets if name in MODELS else {}
    keys = {"name": name, **presets.get(str(request.get("preset")), {})}
    return Scenario.from_dict({"model": keys, "control": {"law": request.get("law", "M")}})


def open_form(request: Any) -> tuple[Any, Json]:
    """The form for a link, or for a model with its own defaults.

    A link that cannot be read gets a message, and the default form unless there is one already.
    """
    answer = {"id": _id_of(request)}
    try:
        return form(_scenario_to_open(request)), answer
    except ScenarioError as error:
        fallback = no_update if request.get("keep") else form(Scenario())
        return fallback, answer | {"error": printable(error)}


def check_form(request: Any) -> Json:
    """What the form's values come to: an error and its place, or the scenario and its cost."""
    answer, values = {"id": _id_of(request)}, {}
    try:
        values = part(request, "values", dict)
        scenario = from_values(values)
        cost = check_web(scenario)
    except ScenarioError as error:
        place, reason = control_at_fault(error, values), printable(error.reason)
        return answer | {"error": printable(error), "control": printable(place), "reason": reason}
    arcs, scales, initial = scenario.system.arcs, scenario.model.scales(), scenario.initial
    return answer | {
        "query": to_query(scenario),
        "seconds": cost.seconds,
        "python": as_python(scenario),
        "equations": equations(scenario.model),
        "facts": facts(scenario),
        "preset": preset_of(scenario.model),
        "lawHelp": LAWS[scenario.control.law].help,
        "slider": {"max": scales.max_rate, "step": scales.max_rate / RATE_STEPS},
        "formulas": {key: as_text(getattr(initial, key)) for key in ("plus", "minus")},
        "length": arcs[0].length if len(arcs) == 1 else 1.0,
        "amplitude": scales.amplitude,
    }


def _state(request: Json, arcs: int) -> Any:
    """R⁺ and R⁻ at the cursor, of shape (2, arcs, cells)."""
    try:
        state = np.array([part(request, key, list) for key in ("plus", "minus")], dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ScenarioError("state", "must be two lists of numbers for each arc") from None
    fits = state.ndim == 3 and state.shape[1] == arcs and state.shape[2] <= MOST_CELLS
    if not (fits and state[0].size <= MOST_EXPLAINED and np.isfinite(state).all()):
        raise ScenarioError("state", "is not finite, or not of a size that the page shows")
    return state


def _reason(scenario: Scenario, mu_hat: float) -> str:
    chosen = f"μ* = {mu_hat:.3g}"
    first = "is the first weight at which {} reaches μ, or comes closest."
    return {
        "M": f"{chosen} {first.format('M')}",
        "Q": f"{chosen} {first.format('Q')}",
        "certified": f"{chosen} is the first at which Q reaches μ and 𝓛 keeps to its bound.",
        "linearized": f"{chosen} is M's choice at the steady state, whatever the solution does.",
        "fixed-weight": f"{chosen} is your weight.",
    }.get(scenario.control.law, f"{chosen} is the largest weight that your gain allows.")


def explain_gain(request: Any) -> Json:
    """The criteria and the weights for the state at the time cursor."""
    answer = {"id": _id_of(request)}
    try:
        scenario, _ = scenario_in(request)
        arcs = len(scenario.system.arcs)
        plus, minus = _state(request, arcs)
        mu_hat = abs(to_number(request.get("weight")))
        # The page holds averages over fewer cells than a fine run has.
        shown = scenario.replace({"grid.cells": plus.shape[1]})
        explanation = explain(shown, plus, minus, mu_hat)
        arc = part(request, "arc", int) % arcs
    except ValueError as error:
        return answer | {"error": printable(error)}
    return answer | {
        "rates": rates_figure(scenario, explanation, mu_hat),
        "weights": weights_figure(scenario, explanation, arc),
        "text": f"{_reason(scenario, mu_hat)} A larger weight allows only a smaller gain.",
    }
