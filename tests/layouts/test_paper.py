import dataclasses

import pytest

import solver
from layouts.paper.cases import CASES, Case
from layouts.paper.findings import FINDINGS
from layouts.paper.plates import PLATES
from layouts.paper.results import results

BY_LETTER = {finding.letter: finding for finding in FINDINGS}


@pytest.fixture(scope="module")
def runs():
    return {case: solver.simulate(case.scenario()) for case in CASES}


def failing(runs):
    return "".join(finding.letter for finding in FINDINGS if not finding.judge(runs)[0])


def test_all_findings_but_one_are_reproduced(runs):
    assert failing(runs) == "i"
    shown = results(runs)
    assert shown["finding-i-badge"]["children"] == "Not reproduced"
    assert shown["paper-status"]["children"].startswith("8 of 9")


def test_the_judgements_do_not_hang_on_the_grid():
    finer = {case: solver.simulate(case.scenario().replace({"grid.cells": 128})) for case in CASES}
    assert failing(finer) == "i"


@pytest.mark.parametrize(
    ("letter", "case", "impostor"),
    [
        ("a", Case("linear", "M", 1.0), Case("linear", "Q", 1.0)),
        ("b", Case("linear", "Q", 0.1), Case("linear", "M", 0.1)),
        ("b", Case("linear", "Q", 1.0), Case("linear", "M", 1.0)),
        ("c", Case("linear", "M", 1.0), Case("linear", "Q", 1.0)),
        ("c", Case("linear", "Q", 1.0), Case("linear", "Q", 0.1)),
        ("d", Case("linear", "M", 1.0), Case("cos-lipschitz", "M", 1.0)),
        ("e", Case("cos-lipschitz", "Q", 1.0), Case("linear", "Q", 0.1)),
        ("f", Case("quadratic", "Q", 1.0), Case("linear", "Q", 1.0)),
        ("g", Case("quadratic", "Q", 1.0, step=True), Case("none", "Q", 1.0, step=True)),
        ("g", Case("none", "Q", 1.0, step=True), Case("quadratic", "Q", 1.0, step=True)),
        ("i", Case("quadratic", "M", 0.1), Case("quadratic", "Q", 0.1)),
    ],
)
def test_other_numbers_turn_a_judgement_round(runs, letter, case, impostor):
    judge = BY_LETTER[letter].judge
    assert judge(runs | {case: runs[impostor]})[0] != judge(runs)[0]


def test_a_bound_that_is_too_low_is_noticed(runs):
    run = runs[CASES[0]]
    series = dataclasses.replace(run.series, scaled_lyapunov=run.series.lyapunov)
    assert failing(runs | {CASES[0]: dataclasses.replace(run, series=series)}) == "hi"


def test_what_the_captions_say_of_the_runs(runs):
    def last_gain(*case):
        return runs[Case(*case)].series.kappa[-1]

    assert last_gain("cos-lipschitz", "M", 1.0) == pytest.approx(last_gain("linear", "M", 1.0))
    for law in ("M", "Q"):
        no_source = runs[Case("none", "Q", 1.0, step=True)].series.kappa[-1]
        assert last_gain("quadratic", law, 1.0) == pytest.approx(no_source, abs=0.01)


def test_the_panels_of_the_eight_figures():
    assert [len(plate.panels) for plate in PLATES] == [4, 2, 2, 2, 2, 2, 2, 2]
    drawn = {case for plate in PLATES for panel in plate.panels for case in panel.curves.values()}
    assert drawn <= set(CASES)
