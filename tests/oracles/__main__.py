"""Compute the reference values anew from their scenarios. `git diff` shows any change."""

import json
from pathlib import Path

from tests.oracles import characteristics, collocation, driven

FOLDER = Path(__file__).parents[1] / "solver" / "reference"
ORACLES = {
    "kac-goldstein": (characteristics.summary, 4),
    "min-norm": (characteristics.summary, 4),
    "disturbed": (driven.summary, 4),
    "general": (lambda scenario: {"norm2_end": collocation.norm2_end(scenario)}, 6),
}
"""For each file, its solver and the digits that are kept."""


def expected(name, case):
    oracle, digits = ORACLES[name]
    found = oracle(case["scenario"])
    return {key: float(f"{found[key]:.{digits}g}") for key in case["expected"]}


def regenerate(name):
    file = FOLDER / f"{name}.json"
    stored = json.loads(file.read_text(encoding="utf-8"))
    cases = [json.dumps(case | {"expected": expected(name, case)}) for case in stored["cases"]]
    lines = [f'{{"method": {json.dumps(stored["method"])}, "cases": [', ",\n".join(cases), "]}\n"]
    file.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    for each in ORACLES:
        regenerate(each)
