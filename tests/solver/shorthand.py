"""Scenarios in one line: `simulated(law="Q", source="quadratic", cells=64)`."""

import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import solver

C = 1 / (2 * np.e)
SMOOTH = {"plus": "sin(pi*x)^6", "minus": "0"}
REST = {"plus": 0, "minus": 0}
STEP = {"plus": "2*sign(x - 0.5)", "minus": "2*sign(x - 0.5)"}
HOMES = {
    "control": ("law", "rate", "weight", "gain", "integral"),
    "initial": ("plus", "minus", "u1", "u2", "table"),
    "sensor": ("delay", "noise", "period", "seed"),
    "observer": ("kind",),
    "grid": ("cells", "cfl", "end_time"),
}


def scenario(**keys):
    if "gain" in keys:
        keys.setdefault("law", "fixed-gain")
    data = {name: {k: keys.pop(k) for k in own if k in keys} for name, own in HOMES.items()}
    data |= {name: keys.pop(name) for name in ("disturbance", "events") if name in keys}
    return solver.Scenario.from_dict({"model": keys, **data})


def simulated(**keys):
    return solver.simulate(scenario(**keys))


def reference_cases(name):
    file = Path(__file__).parent / "reference" / f"{name}.json"
    return json.loads(file.read_text(encoding="utf-8"))["cases"]


def orders(errors):
    """Of errors on grids that double."""
    return -np.diff(np.log2(np.abs(errors)))


@contextmanager
def refusal(field, reason):
    with pytest.raises(solver.ScenarioError) as caught:
        yield
    assert caught.value.field == field
    assert reason in caught.value.reason
