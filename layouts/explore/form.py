"""The form, built from a scenario and the parameters that its model declares."""

import zlib
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.components import attributes, icon
from layouts.explore.fields import dropdown, field, slider, text_input
from layouts.explore.values import CARRIERS, GRID, TYPED, control_id, preset_of, to_values
from solver import Scenario
from solver.fields import Parameter
from solver.laws import KEYS, LAWS
from solver.models import MODELS
from solver.models.base import Model
from solver.scenario.shapes import shapes_for

Values = dict[str, Any]

RATE_STEPS = 300


def equations(model: Model) -> dcc.Markdown:
    """The model's equations, typeset one to a line."""
    text = "\n\n".join(rf"$\displaystyle {line}$" for line in model.equations())
    # Dash keeps the old typesetting when only the text changes; a new id makes it start afresh.
    return dcc.Markdown(text, id=f"equations-{zlib.crc32(text.encode()):x}", mathjax=True)


def facts(scenario: Scenario) -> str:
    """What follows from the parameters, in a line."""
    return " · ".join(f"{label}: {text}" for label, text in scenario.system.facts.items())


def _parameter(parameter: Parameter, values: Values) -> list[Component]:
    name, kind = control_id(parameter), parameter.kind
    if kind not in ("choice", "choice-or-formula"):
        control: Component = text_input(name, values)
    elif kind == "choice":
        control = dropdown(name, {choice: choice for choice in parameter.choices}, values[name])
    else:
        options = {choice: choice for choice in parameter.choices} | {TYPED: "type a formula…"}
        typed, when = f"{name}-{TYPED}", (name, [TYPED], values)
        text = [text_input(typed, values)]
        return [
            field(
                name,
                parameter.title,
                [dropdown(name, options, values[name])],
                parameter.help,
                kind="inline",
            ),
            field(typed, "Formula", text, "In Rp, Rm and x.", kind="inline formula", when=when),
        ]
    style = "formula wide" if kind in ("formula", "list", "matrix") else ""
    unit = f"({parameter.unit})" if parameter.unit else ""
    return [field(name, parameter.title, [control], parameter.help, unit=unit, kind=style)]


def _model_section(scenario: Scenario, values: Values) -> list[Component]:
    model = scenario.model
    titles = {name: kind.title for name, kind in MODELS.items()}
    parts: list[Component] = [
        field("model", "Model", [dropdown("model", titles, model.name)], model.blurb, kind="inline")
    ]
    if model.presets:
        options = {title: title for title in model.presets}
        presets = dropdown("preset", options, preset_of(model), placeholder="Your own values")
        parts.append(field("preset", "Preset", [presets], "Sets every parameter.", kind="inline"))
    declared = model.parameters()
    for parameter in declared:
        if parameter.kind == "choice-or-formula":
            parts += _parameter(parameter, values)
    parts.append(html.Div(equations(model), id="equations", className="equations"))
    parts.append(html.P(facts(scenario), id="facts", className="field-help"))
    if any(parameter.kind == "arcs" for parameter in declared):
        opener = attributes(data_upload="scenario")
        parts.append(html.Button("Open a scenario file…", className="button", **opener))
    if rest := [p for p in declared if p.kind not in ("choice-or-formula", "arcs")]:
        fields = [part for parameter in rest for part in _parameter(parameter, values)]
        parts.append(
            html.Details(
                [html.Summary("Parameters"), html.Div(fields, className="field-grid")],
                id="parameters",
                className="disclosure",
            )
        )
    return parts


def _control_section(scenario: Scenario, values: Values) -> list[Component]:
    per_time = f"({unit})" if (unit := scenario.system.rate_unit) else ""
    top = scenario.model.scales().max_rate
    rate = html.Div(
        [slider("rate-slider", scenario.control.rate, top, RATE_STEPS), text_input("rate", values)],
        className="slider-row",
    )
    laws = dcc.RadioItems(
        id="law",
        options=[{"label": law.title, "value": name} for name, law in LAWS.items()],
        value=values["law"],
        className="chips",
    )
    parts = [
        field("rate", "Decay rate μ", [rate], "How fast ‖R‖² is to fall.", unit=per_time),
        field("law", "Control law", [laws], LAWS[values["law"]].help),
    ]
    for key in KEYS.values():
        when = "law", [name for name, law in LAWS.items() if key in law.keys], values
        control = [text_input(key.name, values)]
        parts.append(field(key.name, key.label, control, key.help, kind="inline", when=when))
    return list(parts)


def _initial_section(scenario: Scenario, values: Values) -> list[Component]:
    system = scenario.system
    first, second = system.variables
    options = {key: shape.title for key, shape in shapes_for(scenario.model).items()} | {
        "formulas": "Type formulas for R⁺ and R⁻…",
        "variables": f"Type formulas for {first.name} and {second.name}…",
        "table": "Drawn or uploaded",
    }
    actions = [
        html.Button(
            [icon("pen"), "Draw"],
            id="draw",
            className="button small",
            **attributes(aria_pressed="false"),
        ),
        html.Button(
            [icon("share"), "Upload"],
            className="button small",
            title="Upload a table",
            **attributes(data_upload="table"),
        ),
    ]
    control = [
        dropdown("initial", options, values["initial"]),
        html.Div(actions, className="field-actions"),
    ]
    parts = [
        field("initial", "Initial data", control, "The deviation from the steady state at t = 0.")
    ]
    hint = "A formula in x and L" + (
        ", or a [list] of one for each arc." if system.arcs[1:] else "."
    )
    typed = (
        ("plus", "R⁺(0, x)", "", "formulas"),
        ("minus", "R⁻(0, x)", "", "formulas"),
        ("u1", first.symbol, first.unit, "variables"),
        ("u2", second.symbol, second.unit, "variables"),
    )
    for key, label, unit, choice in typed:
        name, when = f"initial-{key}", ("initial", [choice], values)
        shown = f"({unit})" if unit else ""
        text = [text_input(name, values)]
        parts.append(field(name, label, text, hint, unit=shown, kind="inline formula", when=when))
    return list(parts)


def _grid_section(scenario: Scenario, values: Values) -> list[Component]:
    unit = scenario.system.t_unit
    about = {
        "cells": ("Cells", "", "On each arc; twice as many take four times as long."),
        "cfl": ("CFL", "", "The time step, in cell crossings; at most 1."),
        "end-time": ("End time", f"({unit})" if unit else "", "When the run stops."),
    }
    fields = [
        field(name, about[name][0], [text_input(name, values)], about[name][2], unit=about[name][1])
        for name in GRID.values()
    ]
    return [html.Div(fields, className="field-row")]


def form(scenario: Scenario, typed: Values | None = None) -> list[Component]:
    """The controls, showing ``scenario``, except where something else has been ``typed``."""
    values = {**to_values(scenario), **(typed or {})}
    sections = {
        "model": _model_section(scenario, values),
        "control": _control_section(scenario, values),
        "initial": _initial_section(scenario, values),
        "grid": _grid_section(scenario, values),
    }
    return [
        *(
            html.Div(parts, className=f"form-section {name}-section")
            for name, parts in sections.items()
        ),
        *(dcc.Store(id=name, data=values[name]) for name in CARRIERS),
    ]
