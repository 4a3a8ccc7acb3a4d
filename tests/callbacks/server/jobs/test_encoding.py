import json
from dataclasses import dataclass

import numpy as np
import pytest
from dash import html

from callbacks.server.jobs import encoding


@dataclass
class Point:
    x: float


@pytest.mark.parametrize("accelerated", [True, False])
def test_the_json_is_the_same_with_and_without_orjson(accelerated, monkeypatch):
    if not accelerated:
        monkeypatch.setattr(encoding, "orjson", None)
    value = {
        "strided": np.array([[1.5, 0], [np.nan, 0], [-np.inf, 0]])[:, 0],
        "scalars": (np.float64("inf"), np.float32(0.5), np.int64(3), np.True_, None),
        1: Point(float("nan")),
        "component": html.B("κ"),
    }
    assert json.loads(encoding.to_json(value)) == {
        "strided": [1.5, None, None],
        "scalars": [None, 0.5, 3, True, None],
        "1": {"x": None},
        "component": html.B("κ").to_plotly_json(),
    }
