"""Every pair of features is refused by name, or keeps the verdict's promises."""

from dataclasses import fields
from itertools import combinations

import numpy as np
import pytest

import solver
from solver.loop import Loop
from solver.scenario.scenario import SECTIONS
from tests.oracles.combinations import FEATURES, Setting, covering, factors
from tests.oracles.promises import Checked, refusal_fault

PARTS = 4
WITHOUT_LEVELS = ("model", "control", "initial", "grid", "parameters")
"""Sections that every combination sets, or that only name numbers."""


@pytest.fixture(scope="module")
def covered():
    return list(covering(seed=0))


def test_every_pair_of_levels_is_covered(covered):
    seen = {pair for each in covered for pair in combinations(each.levels.items(), 2)}
    sizes = [len(levels) for levels in factors().values()]
    assert len(seen) == sum(a * b for a, b in combinations(sizes, 2))


@pytest.mark.parametrize("part", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))])
def test_each_combination_is_refused_by_name_or_keeps_the_promises(covered, part):
    faults = []
    for each in covered[part::PARTS]:
        found = refusal_fault(each) if each.is_refused() else Checked(each).faults()
        if found:
            faults.append((found, each.model, each.changes))
    assert faults == []


def test_a_new_key_or_part_of_the_loop_must_join_the_combinations():
    star = solver.Scenario(model={"name": "star"})
    on = Setting(np.random.default_rng(0), 1.0, 1.0, 10.0, star.system)
    used = {key for feature in FEATURES.values() for level in feature.values() for key in level(on)}
    for section in set(SECTIONS).difference(WITHOUT_LEVELS):
        keys = {f"{section}.{key}" for key in type(getattr(star, section)).model_fields}
        assert keys <= used
    sections = {key.partition(".")[0] for key in used}
    parts = {field.name.removesuffix("s") for field in fields(Loop)}
    assert parts - {"plant", "law"} <= sections
