"""A lesson's own controls: large sliders, and a choice among a few laws.

They write into the simulator's form, which is hidden (``assets/modules/lessons/controls.mjs``).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dash import dcc, html
from dash.development.base_component import Component

from layouts.components import attributes
from layouts.explore.labels import labels
from layouts.explore.values import control_of, to_values
from solver import Scenario, ScenarioError
from solver.engine.cost import check_web
from solver.errors import quoted
from solver.keys import known_keys
from solver.laws import KEYS, LAWS

STEPS = 100


@dataclass(frozen=True)
class Slider:
    """A number of the scenario that the student may change."""

    control: str
    """The id of its field in the form."""
    label: str
    low: float
    high: float


def _dotted_keys(scenario: Scenario) -> dict[str, str]:
    """What a slider can set in this scenario, by its name in a lesson."""
    numbers = [p.key for p in scenario.model.parameters() if p.kind == "number"]
    sections = {
        "model": numbers,
        "sensor": ["delay", "noise"],
        "control": ["rate", *(key.name for key in LAWS[scenario.control.law].keys)],
    }
    return {name: f"{section}.{name}" for section, names in sections.items() for name in names}


def _ends(value: object, field: str) -> tuple[float, float]:
    match value:
        case [int() | float() as low, int() | float() as high] if low < high:
            return low, high
    raise ScenarioError(field, f"must be [lowest, highest], not {quoted(value)}")


def read_sliders(value: object, scenarios: Sequence[Scenario]) -> tuple[Slider, ...]:
    """The table `sliders`. Every run that has a slider's number must take both of its ends."""
    names = dict.fromkeys([*(name for s in scenarios for name in _dotted_keys(s)), *KEYS])
    sliders = []
    for name, given in known_keys(value, tuple(names), "sliders").items():
        field = f"sliders.{name}"
        low, high = _ends(given, field)
        key, shown = f"control.{name}", scenarios[0]
        for scenario in (each for each in scenarios if name in _dotted_keys(each)):
            key, shown = _dotted_keys(scenario)[name], scenario
            try:
                for end in (low, high):
                    check_web(scenario.replace({key: end}))
            except ScenarioError as error:
                raise ScenarioError(field, f"its end {end:g} cannot be run: {error}") from None
        label = labels(type(shown.model))[key]
        sliders.append(Slider(control_of(key, to_values(shown)), label, low, high))
    return tuple(sliders)


def read_laws(value: object) -> tuple[str, ...]:
    """The list `laws`."""
    if not isinstance(value, list) or not all(isinstance(n, str) and n in LAWS for n in value):
        raise ScenarioError("laws", f"must list some of {', '.join(LAWS)}, not {quoted(value)}")
    return tuple(dict.fromkeys(value))


def _slider(slider: Slider) -> Component:
    own = f"lesson-{slider.control}"
    step = float(f"{(slider.high - slider.low) / STEPS:.12g}")
    return html.Div(
        [
            html.Label(slider.label, htmlFor=own),
            dcc.Input(
                id=own, type="range", min=slider.low, max=slider.high, step=step, className="range"
            ),
            html.Span(id=f"{own}-value", className="value"),
        ],
        className="lesson-slider",
        **attributes(data_control=slider.control),
    )


def controls(sliders: Sequence[Slider], laws: Sequence[str]) -> list[Component]:
    """A slider shows only while the law in use has its number."""
    buttons = [
        html.Button(
            LAWS[law].title, className="button", **attributes(data_law=law, aria_pressed="false")
        )
        for law in laws
    ]
    named = attributes(role="group", aria_label="Control law")
    choice = [html.Div(buttons, className="row", **named)] if laws else []
    return [*choice, *map(_slider, sliders)]
