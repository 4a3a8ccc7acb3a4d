"""Between a scenario and the values of the form's controls, in both directions and without loss."""

import json
from collections.abc import Mapping
from typing import Any

from solver import Scenario, ScenarioError
from solver.fields import Parameter, plain
from solver.laws import KEYS, LAWS
from solver.models import MODELS
from solver.models.base import Model
from solver.scenario.shapes import shapes_for

TYPED = "formula"
"""The choice under which a choice-or-formula parameter is typed."""
OWN_INITIAL = {"formulas": ("plus", "minus"), "variables": ("u1", "u2"), "table": ("table",)}
"""The choices of initial data besides the named shapes, and the keys that each gives."""
GRID = {"cells": "cells", "cfl": "cfl", "end_time": "end-time"}
CARRIERS = ("model-carried", "initial-table")
"""Stores for what has no control: the model's name and arcs, and drawn or uploaded data."""


def control_id(parameter: Parameter) -> str:
    """The id of a model parameter's control."""
    name = parameter.key.replace("_", "-")
    return name if parameter.kind == "choice-or-formula" else f"model-{name}"


def control_ids() -> list[str]:
    """Every control that the form has for one model or another."""
    ids = ["law", "rate", *KEYS, "initial", *GRID.values()]
    ids += [f"initial-{key}" for key in ("plus", "minus", "u1", "u2")]
    for model in MODELS.values():
        for parameter in model.parameters():
            if parameter.kind != "arcs":
                ids.append(control_id(parameter))
            if parameter.kind == "choice-or-formula":
                ids.append(f"{control_id(parameter)}-{TYPED}")
    return list(dict.fromkeys(ids))


def as_text(value: Any) -> str:
    """A value as it stands in a text field, with every digit that it needs."""
    if isinstance(value, list | tuple):
        items = (
            json.dumps(v, ensure_ascii=False) if isinstance(v, str) else as_text(v) for v in value
        )
        return f"[{', '.join(items)}]"
    if value is None or isinstance(value, str):
        return value or ""
    return repr(value).removesuffix(".0")


def preset_of(model: Model) -> str | None:
    """The title of the preset that the model equals."""
    matches = (title for title, keys in model.presets.items() if model.read(keys, "model") == model)
    return next(matches, None)


def _initial_choice(scenario: Scenario) -> str:
    initial = scenario.initial
    for key, shape in shapes_for(scenario.model).items():
        if (shape.plus, shape.minus) == (initial.plus, initial.minus):
            return key
    return next(name for name, keys in OWN_INITIAL.items() if getattr(initial, keys[0]) is not None)


def to_values(scenario: Scenario) -> dict[str, Any]:
    """What each control shows. Those that are hidden at first get something sensible too."""
    model, control = plain(scenario.model), scenario.control
    values: dict[str, Any] = {"model-carried": {"name": scenario.model.name}}
    for parameter in scenario.model.parameters():
        name, value = control_id(parameter), model.get(parameter.key)
        if parameter.kind == "arcs":
            values["model-carried"][parameter.key] = value
        elif parameter.kind == "choice-or-formula":
            named = value in parameter.choices
            values[name] = value if named else TYPED
            values[f"{name}-{TYPED}"] = "0.3*cos(pi*x)" if named else value
        else:
            values[name] = as_text(value)
    values |= {"law": control.law, "rate": as_text(control.rate)}
    for name, key in KEYS.items():
        given = getattr(control, name)
        values[name] = as_text(
            key.default(scenario.model.scales().rate) if given is None else given
        )
    size = scenario.model.scales().amplitude
    initial = {**scenario.model.default_initial(), "u1": f"{size:g}*sin(pi*x/L)^2", "u2": "0"}
    initial |= plain(scenario.initial)
    values |= {"initial": _initial_choice(scenario), "initial-table": initial.pop("table", None)}
    values |= {f"initial-{key}": as_text(value) for key, value in initial.items()}
    return values | {name: as_text(getattr(scenario.grid, key)) for key, name in GRID.items()}


def _model_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    carried = values.get("model-carried")
    if not isinstance(carried, dict) or str(carried.get("name")) not in MODELS:
        raise ScenarioError("model.name", f"must be one of {', '.join(MODELS)}")
    keys = dict(carried)
    for parameter in MODELS[carried["name"]].parameters():
        name = control_id(parameter)
        if parameter.kind == "choice-or-formula" and values.get(name) == TYPED:
            name = f"{name}-{TYPED}"
        if parameter.kind != "arcs":
            keys[parameter.key] = values.get(name)
    return keys


def _initial_keys(values: Mapping[str, Any], model: Model) -> dict[str, Any]:
    choice = str(values.get("initial"))
    if choice == "table" and values.get("initial-table") is None:
        raise ScenarioError("initial", "there is no table yet; draw one or upload one")
    if choice in OWN_INITIAL:
        return {key: values.get(f"initial-{key}") for key in OWN_INITIAL[choice]}
    shapes = shapes_for(model)
    # A model's own disturbance can come and go with its parameters.
    shape = shapes.get(choice) or next(iter(shapes.values()))
    return {"plus": shape.plus, "minus": shape.minus}


def from_values(values: Mapping[str, Any]) -> Scenario:
    """The scenario that the controls describe, or a ``ScenarioError``; nothing is trusted."""
    model = _model_keys(values)
    control = {"law": values.get("law"), "rate": values.get("rate")}
    if law := LAWS.get(str(control["law"])):
        control |= {key.name: values.get(key.name) for key in law.keys}
    return Scenario.from_dict(
        {
            "model": model,
            "control": control,
            "initial": _initial_keys(values, MODELS[model["name"]].read(model, "model")),
            "grid": {key: values.get(name) for key, name in GRID.items()},
        }
    )


def control_at_fault(error: ScenarioError, values: Mapping[str, Any]) -> str:
    """The visible control beside which an error belongs."""
    section, _, rest = error.field.partition(".")
    key = rest.replace("[", ".").partition(".")[0]
    name = key.replace("_", "-")
    if section == "initial":
        typed = key != "table" and key in OWN_INITIAL.get(str(values.get("initial")), ())
        return f"initial-{key}" if typed else "initial"
    if section == "model":
        candidates = [f"{name}-{TYPED}"] if values.get(name) == TYPED else []
        candidates += [f"model-{name}", name]
        return next((found for found in candidates if values.get(found) is not None), "model")
    return name or {"grid": "cells", "control": "law"}.get(section, "model")
