"""The form holds a scenario without loss, and knows where each error belongs."""

import pytest

from layouts.explore.form import form
from layouts.explore.values import CARRIERS, control_ids, control_of, from_values, to_values
from solver import Scenario, ScenarioError
from solver.engine.cost import check_web
from solver.models import MODELS

SCENARIOS = [
    *({"model": {"name": name}} for name in MODELS),
    *(
        {"model": {"name": name, **keys}}
        for name, model in MODELS.items()
        for keys in model.presets.values()
    ),
    {"model": {"source": "0.1*Rp^2", "strength": 0.1 + 0.2}, "grid": {"end_time": 1e-7}},
    {"control": {"law": "fixed-gain", "gain": -1 / 3}, "initial": {"u1": "x"}},
    {"initial": {"table": {"x": [0, 1], "density": [1, 2], "flux": [0, 1e-30]}}},
    {"model": {"name": "star"}, "initial": {"plus": ["x", "π", "2"], "minus": "0"}},
    {
        "model": {
            "name": "custom",
            "boundary_plus": "kappa*tanh(Rm)",
            "coupling": [[0, 0], [0.1, 0]],
        }
    },
    {"model": {"name": "physical", "source": ["max(u, 0)*u", "[c]*v"]}, "parameters": {"c": 1 / 3}},
    {"model": {"name": "star"}, "initial": {"plus": ["max(x, 1)", "|x|", "2"]}},
    {"model": {"name": "network", "arcs": [{"length": 2}, {"speed_plus": "1 + x"}]}},
]


def components(children):
    for child in children:
        yield child
        yield from child._traverse()


@pytest.mark.parametrize("keys", SCENARIOS)
def test_the_controls_that_the_page_reads_give_back_the_scenario(keys):
    scenario = Scenario.from_dict(keys)
    by_id = {getattr(part, "id", None): part for part in components(form(scenario))}
    values = {name: by_id[name].value for name in control_ids() if name in by_id}
    values |= {name: by_id[name].data for name in CARRIERS}
    assert from_values(values) == scenario


@pytest.mark.parametrize(
    ("model", "changes", "control"),
    [
        ("kac-goldstein", {"model-speed": "0"}, "model-speed"),
        ("kac-goldstein", {"source": "formula", "source-formula": "y"}, "source-formula"),
        ("kac-goldstein", {"source": "formula", "source-formula": ""}, "source-formula"),
        ("kac-goldstein", {"law": "fixed-gain", "gain": ""}, "gain"),
        ("kac-goldstein", {"initial": "formulas", "initial-minus": "log(x - 2)"}, "initial-minus"),
        ("kac-goldstein", {"initial": "table"}, "initial"),
        ("kac-goldstein", {"end-time": "1e7"}, "end-time"),
        ("custom", {"parameters-carried": {"c": "fast"}}, "parameter-c"),
        ("gas-pipe", {"model-length": "1,000"}, "model-length"),
        ("custom", {"model-speed-plus": "x - 0.5"}, "model-speed-plus"),
        ("custom", {"model-coupling": '[[0, "a"], [0, 0]]'}, "model-coupling"),
        ("physical", {"model-source": '["w", "0"]'}, "model-source"),
        ("network", {"model-carried": {"name": "network", "arcs": [{"length": -1}]}}, "model"),
    ],
)
def test_an_error_belongs_beside_the_control_that_caused_it(model, changes, control):
    values = to_values(Scenario.from_dict({"model": {"name": model}})) | changes
    with pytest.raises(ScenarioError) as caught:
        check_web(from_values(values))
    assert control_of(caught.value.field, values) == control
