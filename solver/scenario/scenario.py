"""A scenario: the one description of a run, whether it came from a form, a link or a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import tomli_w

from solver.errors import ScenarioError, quoted
from solver.fields import Section, find_choice, known_keys, one_of, plain
from solver.laws import DEFAULT_LAW, LAWS, Law
from solver.limits import MAX_TOTAL_CELLS
from solver.models import MODELS
from solver.models.base import PAPER_DATA, Model
from solver.models.kac_goldstein import KacGoldstein
from solver.scenario.sections import INITIAL_FORMS, Control, Grid, Initial
from solver.system import System

FORMAT_VERSION = 1
SECTIONS = ("model", "control", "initial", "grid")


@dataclass(frozen=True)
class Scenario:
    """What is asked: checked, immutable and serializable. Build one with `from_dict`."""

    model: Model = field(default_factory=KacGoldstein)
    control: Control = field(default_factory=Control)
    initial: Initial = field(default_factory=lambda: Initial.read(PAPER_DATA, "initial"))
    grid: Grid = field(default_factory=Grid)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Check every key and fill in the defaults, or raise a `ScenarioError`."""
        _refuse_misplaced_keys(data)
        tables = known_keys(data, ("version", *SECTIONS), "")
        _check_version(tables.get("version", FORMAT_VERSION))
        model = _read_model(tables.get("model", {}))
        scenario = cls(
            model,
            _read_control(tables.get("control", {}), model),
            _read_initial(tables.get("initial", {}), model),
            _read_grid(tables.get("grid", {}), model),
        )
        scenario._check_against_arcs()
        return scenario

    def to_dict(self, defaults: bool = True) -> dict[str, Any]:
        """The scenario as a file holds it; without `defaults`, only what differs from them."""
        full = {name: plain(getattr(self, name)) for name in SECTIONS}
        if defaults:
            return {"version": FORMAT_VERSION, **full}
        usual = {
            "model": plain(type(self.model)()) | {"name": KacGoldstein().name},
            "control": plain(_read_control({"law": self.control.law}, self.model))
            | {"law": DEFAULT_LAW.name},
            "initial": plain(_read_initial({}, self.model)),
            "grid": plain(_read_grid({}, self.model)),
        }
        changed = {
            name: {key: value for key, value in table.items() if value != usual[name].get(key)}
            for name, table in full.items()
        }
        return {name: table for name, table in changed.items() if table}

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys changed, as in `{"control.law": "Q"}`.

        Another `model.name` starts from that model's own parameters, rate, data and end time.
        """
        data = self.to_dict()
        if changes.get("model.name", self.model.name) != self.model.name:
            grid = {"cells": self.grid.cells, "cfl": self.grid.cfl}
            data = {"control": {"law": self.control.law}, "grid": grid}
        for form in INITIAL_FORMS:
            if any(f"initial.{key}" in changes for key in form):
                data["initial"] = {k: v for k, v in data.get("initial", {}).items() if k in form}
        for name, table in nested(changes).items():
            data[name] = data.get(name, {}) | table if name in SECTIONS else table
        return self.from_dict(data)

    @property
    def system(self) -> System:
        """The model's equations; a `ScenarioError` if they are not a system that can be solved."""
        return _system(self.model)

    @property
    def law(self) -> Law:
        """The control law, set up for this system."""
        return _law(self.model, self.control)

    def _check_against_arcs(self) -> None:
        arcs = len(self.system.arcs)
        if arcs * self.grid.cells > MAX_TOTAL_CELLS:
            reason = f"{self.grid.cells} on each of {arcs} arcs exceed {MAX_TOTAL_CELLS} in all"
            raise ScenarioError("grid.cells", reason)
        for key, formulas in self.initial:
            if isinstance(formulas, tuple) and len(formulas) != arcs:
                reason = f"lists {len(formulas)} formulas; give one, or one for each of {arcs} arcs"
                raise ScenarioError(f"initial.{key}", reason)


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """`{"grid.cells": 64}` as `{"grid": {"cells": 64}}`."""
    tables: dict[str, Any] = {}
    for path, value in dotted.items():
        name, _, key = path.partition(".")
        if key and name != "version":
            tables.setdefault(name, {})[key] = value
        elif name.lower() in SECTIONS:
            raise ScenarioError(name, "is a section; name one of its keys, as in grid.cells")
        else:
            tables[path] = value
    return tables


@lru_cache(maxsize=32)
def _system(model: Model) -> System:
    return model.build()


@lru_cache(maxsize=64)
def _law(model: Model, control: Control) -> Law:
    return LAWS[control.law](_system(model), control.rate, control.values)


def _check_version(version: object) -> None:
    if isinstance(version, bool) or version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        reason = f"is {quoted(version)}, but this release reads version {FORMAT_VERSION} only"
        raise ScenarioError("version", reason)


def _refuse_misplaced_keys(data: object) -> None:
    """A key without its section gets a better hint than the nearest section's name."""
    homes: tuple[type[Section], ...] = KacGoldstein, Control, Initial, Grid
    for name, section in zip(SECTIONS, homes, strict=True):
        for key in section.model_fields:
            if isinstance(data, Mapping) and key in data:
                raise ScenarioError(key, f"unknown key; the nearest is '{name}.{key}'")


def _read_model(data: object) -> Model:
    name = KacGoldstein().name
    for key, value in data.items() if isinstance(data, Mapping) else ():
        if str(key).strip().lower() == "name":
            try:
                name = one_of(*MODELS)(value)
            except ValueError as error:
                raise ScenarioError("model.name", str(error)) from None
    try:
        keys = known_keys(data, tuple(MODELS[name].model_fields), "model")
    except ScenarioError as error:
        key = error.field.removeprefix("model.").lower()
        if key in MODELS[name].model_fields:
            raise
        owners = " or ".join(other for other, model in MODELS.items() if key in model.model_fields)
        hint = f". The model is {name}; this key needs model.name = {owners}" if owners else ""
        raise ScenarioError(error.field, error.reason + hint) from None
    return MODELS[name].read(keys | {"name": name}, "model")


def _read_control(data: object, model: Model) -> Control:
    given, rate = known_keys(data, tuple(Control.model_fields), "control"), model.scales().rate
    law = LAWS[find_choice(given.get("law"), tuple(LAWS)) or DEFAULT_LAW.name]
    defaults = {"rate": rate} | {key.name: key.default(rate) for key in law.keys}
    return Control.read(defaults | given, "control")  # type: ignore[no-any-return]


def _read_initial(data: object, model: Model) -> Initial:
    given = known_keys(data, (*Initial.model_fields, "file"), "initial")
    if "file" in given:
        reason = "is followed only in a scenario file on disk; elsewhere give the table itself"
        raise ScenarioError("initial.file", reason)
    forms = [form for form in INITIAL_FORMS if not given.keys().isdisjoint(form)]
    if len(forms) > 1:
        first, second = (" and ".join(form) for form in forms[:2])
        raise ScenarioError("initial", f"give either {first}, or {second}, not both")
    defaults: Mapping[str, Any] = model.default_initial()
    if forms and forms[0] != INITIAL_FORMS[0]:
        defaults = dict.fromkeys(forms[0], "0")
    return Initial.read({**defaults, **given}, "initial")


def _read_grid(data: object, model: Model) -> Grid:
    given = known_keys(data, tuple(Grid.model_fields), "grid")
    return Grid.read({"end_time": model.scales().end_time} | given, "grid")
