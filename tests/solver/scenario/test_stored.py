"""Links and files of format 1 keep their meaning. Add to the stored cases; never change one."""

import json
from pathlib import Path

import pytest

from solver import Scenario
from solver.scenario.link import from_query

STORED = json.loads((Path(__file__).parents[1] / "reference" / "format-1.json").read_text("utf-8"))


@pytest.mark.parametrize("case", STORED, ids=lambda case: case["link"][:40])
def test_a_stored_link_and_file_open_whole(case):
    opened = from_query(case["link"])
    assert opened == Scenario.from_dict(case["scenario"])
    for name in ("model", "control", "initial", "grid"):
        assert opened.to_dict()[name].items() >= case["scenario"][name].items()
