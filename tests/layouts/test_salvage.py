import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts.explore.salvage import salvage
from layouts.explore.values import from_values, to_values
from solver import ScenarioError
from solver.scenario.link import from_query


@pytest.mark.parametrize(
    "query",
    [
        "grid.cfl=3&grid.cells=64",
        "model.source=Rp**&control.law=Q",
        "initial.plus=sin(y)&initial.minus=x",
        "control.law=fixed-gain&control.gain=2",
        "model.name=gas-pipe&model.length=900",
        "model.name=physical&model.matrix=[[0,1],[-1,0]]",
    ],
)
def test_the_form_gives_the_error_that_the_link_did(query):
    saved = salvage(query)
    with pytest.raises(ScenarioError) as of_link:
        from_query(query)
    with pytest.raises(ScenarioError) as of_form:
        from_values(to_values(saved.scenario) | saved.typed)
    assert saved.whole
    assert str(of_form.value) == str(of_link.value)


@pytest.mark.parametrize("bad", ["control.law=R", "colour=red", "control.gain=7", "model.name=x"])
def test_what_has_no_field_is_left_out(bad):
    saved = salvage(f"grid.cells=64&{bad}")
    assert (saved.scenario.grid.cells, saved.whole) == (64, False)


KEYS = [
    "model.name=star",
    "model.",
    "grid",
    "initial.plus",
    "Control.Rate",
    "version",
    "=",
    "&",
    "1",
]


@given(st.lists(st.sampled_from(KEYS) | st.text(max_size=2)).map("".join))
def test_any_link_leaves_a_scenario(query):
    assert salvage(query).scenario.system.arcs
