"""A law is one file: the manual's example, and the absence of laws' names elsewhere."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from solver.laws import LAWS
from tests.test_docs import ROOT, blocks

WITH_INPUT = """
from solver.laws.base import Command, Decision, Law
from solver.laws.ramp import Ramp

class Driven(Ramp):
    name = "driven"

    @staticmethod
    def act(state, context, now):
        return Command(0.0, 3.0)

class Writing(Law):
    name = title = help = reason = "writing"
    style = Ramp.style

    @staticmethod
    def step(state, context, now):
        context.scheme.boundary.inputs[1] = 2.0
        return Decision(mu_hat=0.0, kappa=0.0, margin=0.0, admissible=True)

    @staticmethod
    def stage(state, context, stage):
        context.scheme.boundary.inflow[1] += 1.0
"""
USE = """
import json, solver
from layouts.explore.form import form
from solver.scenario.link import from_query

asked = from_query("model.source=none&control.law=ramp&control.ramp_time=4")
run = solver.simulate(asked)
others = [asked.replace({"control.law": law}) for law in ("driven", "writing")]
series = [run.series.t, run.series.kappa, run.series.extra["absorbed"]]
series += [solver.simulate(each).field.minus[-1, 0] for each in others]
delayed = [each.replace({"sensor.delay": 20}) for each in others]
assert not solver.simulate(delayed[0]).series.input.any()
try:
    solver.simulate(delayed[1])
except solver.ScenarioError as error:
    assert "the law writing" in str(error)
else:
    raise AssertionError("a law with a stage ran beside a sensor")
in_form = "Ramp time" in str(form(asked))
print(json.dumps([[each.tolist() for each in series], run.verdict().basis, in_form]))
"""


@pytest.mark.timeout(600)
def test_the_law_that_the_manual_adds_is_compiled_in_and_shown(tmp_path):
    """The copy has the cached kernel without this law, which must not be used."""
    for package in ("solver", "layouts"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "solver/laws/ramp.py").write_text(blocks("docs/laws.md", "python")[0], "utf-8")
    (tmp_path / "solver/laws/driven.py").write_text(WITH_INPUT)
    # Without the optimizer, which only takes time here.
    env = os.environ | {"NUMBA_OPT": "0", "NUMBA_CACHE_DIR": "", "PYTHONPATH": ""}
    done = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, env=env, stdout=subprocess.PIPE, check=True
    )
    (t, kappa, absorbed, driven, writing), basis, in_form = json.loads(done.stdout)
    assert kappa == pytest.approx(np.exp(-np.array(t) / 4))
    assert absorbed == pytest.approx(1 - np.array(kappa) ** 2)
    assert driven == pytest.approx([3] * 32)
    assert writing == pytest.approx([3] * 32)
    assert (basis, in_form) == ("simulation", True)


def test_nothing_outside_the_laws_tests_a_laws_name():
    files = [
        file for top in ("solver", "layouts", "callbacks") for file in (ROOT / top).rglob("*.py")
    ]
    for file in (file for file in files if file.parent.name != "laws"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Compare | ast.Match) and re.search(
                r"\blaw\b(?!\.criterion)", text := ast.unparse(node)
            ):
                assert not [name for name in LAWS if repr(name) in text], (file, text)
            if isinstance(node, ast.Call) and "analysis" in file.parts:
                assert not re.match(r"(isinstance|type)\([\w.]*law\b", ast.unparse(node)), file
