"""The kernel as plain Python gives the numbers of the compiled one."""

import numpy as np
import pytest

import solver
from solver.engine.kernel import advance
from solver.engine.warmup import without_compiler
from solver.laws import LAWS
from solver.models import MODELS

CASES = {
    **{law: {"control": {"law": law}} for law in LAWS},
    **{name: {"model": {"name": name}} for name in MODELS},
    "a nonlinear source under Q": {"model": {"source": "cos-lipschitz"}, "control": {"law": "Q"}},
    "a sensor": {"sensor": {"delay": 0.1, "noise": 0.01, "period": 0.07}},
    "a disturbance": {"disturbance": {"plus": "sin(9*t)", "source_minus": "x*exp(-t)"}},
    "an event": {"events": [{"time": 0.2, "plus": "x", "control": {"law": "Q"}}]},
    "a state at rest": {"initial": {"plus": 0, "minus": 0}},
}


@pytest.mark.parametrize("case", CASES)
def test_the_numbers_agree_but_for_rounding(case, monkeypatch):
    scenario = solver.Scenario.from_dict(CASES[case])
    end_time = 0.4 * float(scenario.system.crossing_times.max())
    scenario = scenario.replace({"grid.cells": 8, "grid.end_time": end_time})
    compiled = solver.simulate(scenario)
    monkeypatch.setattr(advance, "_compiled", None)
    monkeypatch.setattr(advance, "_cache", None)
    pieces = []
    with without_compiler(lambda: pieces.append(1)):
        plain = solver.simulate(scenario)
    assert pieces
    assert plain.status == compiled.status
    for name in ("t", "norm2", "lyapunov", "kappa", "mu_hat"):
        expected = getattr(compiled.series, name)
        np.testing.assert_allclose(getattr(plain.series, name), expected, rtol=1e-9)
    size = np.abs(compiled.field.plus).max()
    np.testing.assert_allclose(plain.field.plus, compiled.field.plus, rtol=0, atol=1e-9 * size)
