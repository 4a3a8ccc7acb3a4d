import pytest

from layouts.explore.caption import caption
from solver import Scenario
from solver.models import MODELS


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({}, "The model is “Kac-Goldstein”. It starts from a sine and cosine. The law is “M”."),
        (
            {"model": {"source": "quadratic", "length": 2}},
            "the quadratic source and the length L at 2.",
        ),
        ({"model": {"source": "sin(pi*x)"}}, "with coefficients of its own."),
        ({"initial": {"plus": "sin(pi*x)^12", "minus": "0"}}, "It starts from a typed shape."),
        (
            {"sensor": {"delay": 0.5}, "events": [{"time": 1, "plus": "x"}]},
            "0.5 late and has 1 event.",
        ),
    ],
)
def test_a_caption_is_made_of_sentences(tables, words):
    assert words in caption(Scenario.from_dict(tables))


@pytest.mark.parametrize("name", ["gas-pipe", "custom", "physical", "star"])
def test_a_preset_has_a_short_caption_without_formulas(name):
    for keys in ({}, *MODELS[name].presets.values()):
        text = caption(Scenario.from_dict({"model": {"name": name, **keys}}))
        assert len(text) < 260
        assert not set("*^[") & set(text)
