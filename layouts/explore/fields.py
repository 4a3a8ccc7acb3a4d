"""Labelled controls. The control ``ID`` has its help in ``ID-help``, its error in ``ID-error``."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts.components import attributes


def field(
    control_id: str,
    label: str,
    control: Sequence[Component],
    help_text: str,
    *,
    unit: str = "",
    kind: str = "",
    when: tuple[str, Sequence[str], Mapping[str, Any]] | None = None,
) -> html.Div:
    """A control with its label, its help and a place for its error.

    With ``when = (other, choices, values)`` it shows only while the control ``other`` holds one of
    ``choices``; ``values`` are those that the form starts with.
    """
    condition: dict[str, Any] = {}
    if when:
        other, choices, values = when
        condition = attributes(
            data_when=other, data_choices=" ".join(choices), hidden=values[other] not in choices
        )
    caption: list[Any] = [label, html.Span(f" {unit}", className="unit")] if unit else [label]
    return html.Div(
        [
            html.Label(caption, htmlFor=control_id, className="field-label"),
            *control,
            html.P(id=f"{control_id}-error", className="field-error"),
            html.P(help_text, id=f"{control_id}-help", className="field-help"),
        ],
        id=f"{control_id}-field",
        className=f"field {kind}".strip(),
        **condition,
    )


def text_input(control_id: str, values: Mapping[str, Any]) -> dcc.Input:
    """Numbers are typed as text too: a browser would swallow what it cannot read as a number."""
    return dcc.Input(id=control_id, value=values[control_id], type="text", spellCheck=False)


def slider(control_id: str, value: float, top: float, steps: int) -> dcc.Input:
    """The browser's own slider, from zero to ``top``."""
    return dcc.Input(
        id=control_id,
        type="range",
        value=value,
        min=0,
        max=top,
        step=top / steps,
        className="range",
    )


def dropdown(control_id: str, options: Mapping[str, str], value: Any, **extra: Any) -> dcc.Dropdown:
    """A choice among ``{value: label}``."""
    return dcc.Dropdown(
        id=control_id,
        options=[{"label": label, "value": key} for key, label in options.items()],
        value=value,
        clearable=False,
        searchable=False,
        maxHeight=380,
        **extra,
    )
