import base64
import json
import pickle
import subprocess
import sys
import tomllib
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver import Scenario, ScenarioError
from solver.engine.cost import estimate
from solver.models import MODELS
from solver.scenario.link import from_query, to_query
from tests.solver.shorthand import C, refusal, scenario

TABLE = {"x": [k / 99 for k in range(100)], "plus": [0.1] * 100, "minus": [1 / 3] * 100}
SCENARIOS = [
    *(
        scenario(name=n, **keys)
        for n, model in MODELS.items()
        for keys in [{}, *model.presets.values()]
    ),
    scenario(source="0.1 + x² − 1", gain=-0.25, table=TABLE),
    scenario(name="star", law="fixed-weight", u1=["x", "0", "1e-3"]),
    scenario(name="network", arcs=[{"length": 2}, {"source_plus": "Rm"}] * 9),
]


def test_the_defaults_are_the_papers():
    assert Scenario() == Scenario.from_dict({})
    model = {"source": "linear", "effect": "amplifying", "strength": C, "speed": 1, "length": 1}
    assert Scenario().to_dict() == {
        "version": 1,
        "model": {"name": "kac-goldstein", **model},
        "control": {"law": "M", "rate": 1},
        "initial": {"plus": "sin(pi*x)", "minus": "cos(pi*x)"},
        "grid": {"cells": 32, "cfl": 0.45, "end_time": 10},
    }


@pytest.mark.parametrize("original", SCENARIOS, ids=lambda s: s.model.name)
def test_every_form_gives_the_scenario_back(original):
    assert Scenario.from_dict(json.loads(json.dumps(original.to_dict()))) == original
    assert Scenario.from_dict(tomllib.loads(original.to_toml())) == original
    assert from_query(to_query(original)) == original
    assert pickle.loads(pickle.dumps(original)) == original


def test_a_link_leaves_the_defaults_out():
    assert to_query(Scenario()) == ""
    query = "model.source=quadratic&control.law=Q&control.rate=0.1"
    assert to_query(scenario(source="quadratic", law="Q", rate=0.1)) == query


def test_a_plus_typed_into_the_address_is_a_plus():
    assert from_query("?initial.plus=1+x&control.rate=1e+0").initial.plus == "1+x"


def test_letter_case_and_numbers_as_text_are_accepted():
    data = {
        "Model": {"SOURCE": "Cos Lipschitz"},
        "control": {"Law": "q"},
        "grid": {"End-Time": "5"},
    }
    assert Scenario.from_dict(data) == scenario(source="cos-lipschitz", law="Q", end_time=5)


def test_replace_switches_between_forms_of_data_and_between_models():
    drawn = Scenario().replace({"initial.table": TABLE, "grid.cells": 64})
    assert drawn == scenario(table=TABLE, cells=64)
    assert drawn.replace({"initial.plus": "x"}) == scenario(plus="x", cells=64)
    assert drawn.replace({"model.name": "gas-pipe"}) == scenario(name="gas-pipe", cells=64)


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("control.rate", "", "is empty"),
        ("control.rate", None, "is empty"),
        ("control.rate", -1, "not -1"),
        ("control.rate", "fast", "must be a number, not 'fast'"),
        ("control.rate", "0,5", "with a point"),
        ("control.rate", True, "must be a number"),
        ("control.rate", float("nan"), "finite"),
        ("control.gain", 1.5, "between -1 and 1"),
        ("control.law", "R", "one of M, Q"),
        ("control.rte", 1, "the nearest is 'rate'"),
        ("grid.cells", 32.5, "whole number"),
        ("grid.cells", 10**400, "finite"),
        ("grid.cells", 10**6, "to 65536"),
        ("grid.cfl", 1.7, "unstable"),
        ("grid.end_time", 0, "positive"),
        ("model.name", "burgers", "one of kac-goldstein"),
        ("model.source", "quadrtic", "did you mean 'quadratic'"),
        ("model.source", "1/Rp", "not finite"),
        ("model.arcs", [{}], "needs model.name = network"),
        ("model.speed", "inf", "finite"),
        ("initial.plus", "sin(y)", "unknown name 'y' at position 5"),
        ("initial.plus", ["x", "x"], "lists 2 formulas"),
        ("initial.file", "/etc/hostname", "only in a scenario file"),
        ("initial.table", {"x": [0, 1]}, "needs the columns"),
        ("version", 2, "reads version 1"),
        ("rate", 2, "control.rate"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(field, value, reason):
    with refusal(field, reason):
        Scenario().replace({field: value})


@pytest.mark.parametrize(
    ("query", "field", "reason"),
    [
        ("control.rate=%ff", "link", "damaged"),
        ("control.rate=1&control.rate=2", "control.rate", "twice"),
        ("control.rate", "control.rate", "empty"),
        ("grid=3", "grid", "is a section"),
        (to_query(scenario(table=TABLE))[:-9], "initial.table", "cut short"),
        (
            "initial.table=~" + base64.urlsafe_b64encode(zlib.compress(b" " * 10**7)).decode(),
            "initial.table",
            "too large",
        ),
        ("model.name=custom&model.coupling=" + "[" * 10**5, "model.coupling", "nested"),
    ],
    ids=range(7),
)
def test_a_broken_link_is_refused(query, field, reason):
    with refusal(field, reason):
        from_query(query)


def test_the_error_survives_a_process_boundary():
    error = pickle.loads(pickle.dumps(ScenarioError("grid.cfl", "too large")))
    assert isinstance(error, ValueError)
    assert str(error) == "grid.cfl: too large"


def test_the_solver_does_without_the_page():
    check = "import sys, solver.cli; sys.exit(bool({'dash', 'plotly'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


ODD_NUMBERS = st.sampled_from([0, 1, -1, 2, 0.5, 1e-20, 1e-9, 1e9, 1e20, -1e20, 1e50, 5e-324])
ODD_TEXTS = st.sampled_from(
    ["x", "1/x", "Rp*Rm", "Rp/x", "sign(Rp)", "[1]", "[[1,2],[3,4]]", "{}", "Q", "kappa*Rp"]
)
VALUES = st.recursive(
    ODD_NUMBERS | ODD_TEXTS | st.none() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["x", "plus", "length"]), inner)
    ),
    max_leaves=5,
)


def keys_of(name):
    shared = (
        "control.law control.rate control.gain control.weight initial.plus initial.u1 initial.table"
    )
    return [*(f"model.{key}" for key in MODELS[name].model_fields), *shared.split(), "grid.cfl"]


@settings(max_examples=1500)
@given(st.sampled_from(list(MODELS)), st.data())
def test_any_values_give_a_run_or_our_own_error(name, data):
    changes = data.draw(
        st.dictionaries(st.sampled_from(keys_of(name)), ODD_NUMBERS | VALUES, max_size=3)
    )
    try:
        asked = Scenario().replace({"model.name": name, "grid.cells": 4} | changes)
        asked.model.equations()
        if estimate(asked).steps > 1000 or name == "gas-network":
            return
        run = next(solver.stream(asked)).run
    except ScenarioError:
        return
    assert json.loads(json.dumps(run.to_dict(), allow_nan=False))["series"]["t"][0] == 0


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from([*keys_of("custom"), *"=&.%~#[]1", "%00", "version", "model", "x"])
        | st.text(max_size=3)
    )
)
def test_any_link_gives_a_scenario_or_our_own_error(pieces):
    try:
        opened = from_query("".join(pieces))
    except ScenarioError:
        return
    assert from_query(to_query(opened)) == opened
