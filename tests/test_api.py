"""The public API: its examples, its use in a notebook, and models from outside the package."""

import doctest
import inspect
import json
import sys
from unittest import mock

import numpy as np
import pytest
from plotly.io import renderers

import kappastar
from layouts.explore.export import as_page
from solver.analysis.stability import Stability
from solver.models import MODELS
from solver.models.gas_pipe import GasPipe
from solver.run import Runs
from tests.test_docs import blocks

METHODS = {
    kappastar.Run: ("verdict", "to_dict", "to_csv", "to_npz", "to_pandas", "plot"),
    kappastar.Scenario: ("from_dict", "to_dict", "to_toml", "replace"),
    Stability: ("frequency_response",),
    Runs: ("to_pandas",),
}
FUNCTIONS = [
    kappastar.Action,
    *filter(inspect.isfunction, (getattr(kappastar, name) for name in kappastar.__all__)),
    *(getattr(owner, name) for owner, names in METHODS.items() for name in names),
]


@pytest.fixture(autouse=True)
def _own_models_are_forgotten():
    with mock.patch.dict(MODELS):
        yield


@pytest.fixture(scope="module")
def run():
    return kappastar.simulate(kappastar.Scenario())


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_every_public_function_explains_its_arguments_and_its_example_runs(
    function, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    arguments = inspect.signature(function).parameters.keys() - {"self"}
    assert [name for name in arguments if f"{name}: " not in text] == []
    example = doctest.DocTestParser().get_doctest(text, {"__name__": __name__}, "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


def test_a_run_writes_its_files(run, tmp_path):
    assert run.to_csv(tmp_path / "a.csv") == (tmp_path / "a.csv").read_text() == run.to_csv()
    run.to_npz(str(tmp_path / "a.npz"))
    with np.load(tmp_path / "a.npz") as saved:
        assert np.array_equal(saved["plus"], run.field.plus)
        assert json.loads(str(saved["verdict"]))["outcome"] == "met"


def test_pandas_is_used_but_not_required(run, monkeypatch):
    assert np.array_equal(run.to_pandas()["desired"], run.series.desired)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        run.to_pandas()


def test_jupyter_shows_the_verdict(run):
    assert run.verdict().headline in run._repr_html_()


def test_no_figure_offers_to_upload_itself(run, tmp_path):
    off, figure = '"showSendToCloud": false', run.plot()
    figure.write_html(tmp_path / "a.html", include_plotlyjs=False)
    assert off in (tmp_path / "a.html").read_text("utf-8")
    assert off in figure.to_html(include_plotlyjs=False, config={"responsive": True})
    assert as_page(run).count(off) == 4
    with mock.patch("plotly.io.show") as show:
        figure.show()
    assert show.call_args.kwargs["config"]["showSendToCloud"] is False
    with mock.patch.object(renderers, "_default_name", "plotly_mimetype"):
        (shown,) = figure._repr_mimebundle_().values()
    assert shown["config"]["showSendToCloud"] is False


RELEASED_RECIPE = """
from solver.keys import declare
from solver.formula.tree import RM, RP, number
from solver.models.base import Model, NonNegative, Positive, Scales
from solver.system import Arc, System, Variable

class Old(Model):
    title, blurb = "Old", "By the first recipe."
    name: str = "old"
    drag: NonNegative = declare(0.2, "Drag d", "Per unit of mass.", unit="1/s")

    def build(self):
        source = -self.drag * RP, -self.drag * RM
        return System((Arc(length=1.0, speed=(number(1), number(-1)), source=source),))

    def equations(self):
        return []

    def scales(self):
        return Scales(rate=0.25)

    def disturbance(self):
        return {**super().disturbance(), "plus": "x"}
"""


def test_a_model_by_the_first_releases_recipe_still_works():
    exec(RELEASED_RECIPE, names := {"__name__": __name__})
    MODELS["old"] = names["Old"]
    scenario = kappastar.Scenario.from_dict({"model": {"name": "old"}})
    assert (scenario.initial.plus, scenario.initial.minus) == ("x", "cos(pi*x)")
    assert (scenario.control.rate, kappastar.simulate(scenario).verdict().outcome) == (0.25, "met")

    class OwnPipe(GasPipe):
        def disturbance(self):
            return {**super().disturbance(), "minus": "0"}

    assert OwnPipe().default_initial() == {**GasPipe().default_initial(), "minus": "0"}


def test_a_model_that_cannot_work_is_refused_when_it_is_registered():
    class Nameless(kappastar.Model):
        title = blurb = ""

    with pytest.raises(TypeError, match=r"Nameless needs .*build"):
        kappastar.register_model(Nameless)
    with pytest.raises(ValueError, match="built-in"):
        kappastar.register_model(type("Copy", (GasPipe,), {"__module__": __name__}))


def test_the_command_takes_models_from_the_files_in_the_setting(tmp_path, monkeypatch, capsys):
    (tmp_path / "own.py").write_text(blocks("docs/models.md", "python")[0], "utf-8")
    (tmp_path / "run.toml").write_text('model.name = "damped-string"')
    for file, status, words in (("none.py", 2, "not a Python file"), ("own.py", 0, "Rate met")):
        monkeypatch.setenv("KAPPASTAR_MODELS", str(tmp_path / file))
        assert kappastar.main(["run", str(tmp_path / "run.toml")]) == status
        assert words in "".join(capsys.readouterr())
