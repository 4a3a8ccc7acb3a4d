import json
import re

import pytest

import solver
from solver.analysis.verdict import Judge
from tests.oracles import collocation, loops
from tests.solver.shorthand import STEP, reference_cases, scenario, simulated

WALLS = {"name": "custom", "coupling": [[0, 1.1], [1.1, 0]], "actuation": [[0, 0], [0, 0]]}
CROSSED = {"name": "custom", "source_plus": "1.7*Rm", "source_minus": "1.7*Rp", "rate": 0.1}
CORNER = {"name": "custom", "source_plus": "-0.5*abs(Rp)", "source_minus": "-0.5*abs(Rm)"}


def stated_rate(verdict):
    if "neither decays nor grows" in verdict.headline:
        return 0.0
    course, rate = re.search(r"(decays|grows) at rate ([\d.e-]*\d)", verdict.headline).groups()
    return float(rate) * (1 if course == "decays" else -1)


def after_remedy(run):
    return solver.simulate(run.scenario.replace(run.verdict().remedy.changes))


@pytest.mark.parametrize("case", reference_cases("wrong-verdicts"), ids=lambda case: case["from"])
def test_loops_that_their_own_run_misjudges(case):
    verdict = solver.simulate(solver.Scenario.from_dict(case["scenario"])).verdict()
    # The narrow patch multiplies a wave by e on each crossing, under the gain exp(−1/4).
    true = -1.5 if case["true_rate"] is None else case["true_rate"]
    assert verdict.outcome == "missed"
    assert stated_rate(verdict) == pytest.approx(true, rel=0.015)


@pytest.mark.timeout(900)
def test_random_loops_against_spectra_and_characteristics():
    judged = [loops.judged(seed) for seed in range(200)]
    assert [(loop.fault, loop.scenario) for loop in judged if loop.fault] == []
    outcomes = [loop.verdict.outcome for loop in judged]
    assert outcomes.count("undecided") <= 10
    assert min(outcomes.count("met"), outcomes.count("missed")) > 50


@pytest.mark.parametrize(
    ("keys", "outcome", "basis", "words"),
    [
        ({}, "met", "proof", "Rate met: decays at rate 1.57; you asked for 1. Mean gain 0.383."),
        ({"law": "min-norm"}, "met", "proof", "The fitted rate, 0.995, may be lower"),
        ({"law": "min-norm", "source": "quadratic"}, "met", "proof", "Rate met"),
        ({"end_time": 0.01}, "met", "proof", "Rate met"),
        ({"name": "star"}, "met", "proof", "Proved"),
        ({"name": "custom", "speed_minus": -1e-4, "rate": 1e-3}, "met", "proof", "Rate met"),
        ({"gain": 0.5}, "met", "spectrum", "decays at rate 1.02"),
        ({"gain": 0.5, "rate": 1.025}, "met", "spectrum", "within 1%"),
        ({"gain": 0.5, "rate": 1.03}, "missed", "spectrum", "decays at rate 1.02"),
        ({"gain": 0.9, "plus": 0, "minus": 0}, "missed", "spectrum", "stays zero"),
        ({"gain": 0, "source": "none"}, "met", "spectrum", "vanishes in finite time"),
        ({"gain": 1, "source": "none", "rate": 0}, "met", "spectrum", "neither decays nor grows"),
        ({"gain": 1, "source": "none", "rate": 1e-4}, "missed", "spectrum", "neither decays"),
        ({"strength": 20, "gain": 1, "end_time": 100}, "missed", "spectrum", "too large to go on"),
        ({"rate": 3}, "met", "spectrum", "the best rate that could be promised is 2.388"),
        (WALLS, "missed", "spectrum", "no gain satisfies the boundary condition"),
        ({"law": "Q"}, "missed", "simulation", "Rate missed: decays at rate 0.77"),
        ({"law": "Q", "rate": 0.1}, "missed", "simulation", "Rate missed: grows at rate 0.11"),
        ({"law": "certified", "rate": 0.1}, "met", "simulation", "within 10%"),
        ({"law": "certified", **CROSSED}, "missed", "simulation", "grows at rate"),
        ({"name": "gas-pipe"}, "met", "simulation", " /s; you asked for 0.0002."),
        ({"source": "quadratic", "gain": 0.99}, "missed", "spectrum", "near the steady state"),
        ({"source": "quadratic", "gain": 0.5, "plus": 0, "minus": 0}, "met", "spectrum", "zero"),
        ({"source": "sqrt(1.1 - Rp)", "gain": 1}, "missed", "spectrum", "equations are undefined"),
        (
            {"source": "quadratic", "law": "fixed-weight", "weight": 0.1, "rate": 0.1, **STEP},
            *("missed", "simulation", "Blows up at t = 1.0"),
        ),
        (
            {"name": "star", "branches": 24, "strength": 0.2, "gain": 0.9, "minus": "sin(9*pi*x)"},
            *("missed", "spectrum", "grows at rate"),
        ),
        ({"name": "star", "branches": 24, "gain": 0.3}, "met", "spectrum", "true rate"),
        ({"name": "star", "branches": 49, "gain": 0.3}, "met", "simulation", "agrees"),
    ],
)
def test_the_verdict_says_what_happened(keys, outcome, basis, words):
    verdict = simulated(**keys).verdict()
    assert (verdict.outcome, verdict.basis) == (outcome, basis)
    assert words in verdict.text


@pytest.mark.parametrize(
    ("keys", "key", "outcome"),
    [
        ({"law": "Q", "end_time": 0.5}, "grid.end_time", "missed"),
        ({"source": "quadratic", "end_time": 1}, "grid.end_time", "met"),
        ({"law": "Q", "plus": "sin(64*pi*x)", "minus": 0, "rate": 3}, "grid.cells", "missed"),
        ({"law": "Q", "plus": 0, "minus": 0}, "initial.plus", "missed"),
        ({"source": "-4*(abs(x - 0.31) < 0.004)", "gain": 0.3}, "grid.cells", "met"),
    ],
)
def test_the_remedy_settles_an_undecided_verdict(keys, key, outcome):
    run = simulated(**keys)
    verdict = run.verdict()
    assert (verdict.outcome, key in verdict.remedy.changes) == ("undecided", True)
    assert verdict.remedy.label in verdict.text
    assert after_remedy(run).verdict().outcome == outcome


def test_a_rerun_that_is_too_dear_leaves_the_grid_unchecked():
    run = simulated(law="Q", source="quadratic", cells=256)
    verdict = Judge(run, seconds=0.1).verdict()
    assert (verdict.outcome, "unchecked" in verdict.warnings[0]) == ("undecided", True)
    assert (
        Judge(
            solver.simulate(run.scenario.replace(verdict.remedy.changes)), seconds=0.1
        ).finding.outcome
        == "met"
    )


def test_a_coarse_grid_is_warned_of_whatever_the_basis():
    assert simulated().verdict().warnings == []
    for keys in ({"source": "quadratic", "rate": 0.1, **STEP}, {"plus": "sin(7*pi*x)", "minus": 0}):
        assert "Use more cells" in simulated(**keys).verdict().warnings[-1]


def test_where_m_fails_the_verdict_names_the_gain_that_works():
    run = simulated(strength=1, rate=0.1)
    gain = run.verdict().remedy.changes["control.gain"]
    model = {"source_plus": "Rp - Rm", "source_minus": "Rm - Rp"}
    assert collocation.true_rate(model, gain) >= 0.1 > collocation.true_rate(model, gain + 0.002)
    assert f"gain {gain} reaches" in run.verdict().text
    assert (run.verdict().outcome, after_remedy(run).verdict().outcome) == ("missed", "met")
    assert "No constant gain" in simulated(strength=3, rate=0.1).verdict().text


def test_a_corner_at_rest_is_named_and_never_trusted():
    verdict = simulated(law="linearized", rate=0.5, plus=-1, minus=-1, **CORNER).verdict()
    assert (verdict.outcome, verdict.basis) == ("missed", "simulation")
    assert "no linearization" in verdict.warnings[0]
    assert "promises nothing" in verdict.warnings[0]


def test_meets_rate_needs_the_fitted_rate_or_a_guarantee():
    growing = simulated(strength=1.1, gain=0, rate=0.1).summary
    assert (growing.under_desired, growing.meets_rate) == (True, False)
    proved = simulated(law="min-norm", plus="sin(pi*x)^12", minus=0, source="none", end_time=0.1)
    assert (proved.summary.observed_rate < 0.9, proved.summary.meets_rate) == (True, True)


def test_the_verdict_is_strict_json_and_a_chunk_has_none_yet():
    first, *_, last = solver.stream(scenario(cells=512, end_time=3))
    assert first.run.verdict().outcome == "undecided"
    stored = json.loads(json.dumps(last.run.to_dict(), allow_nan=False))["verdict"]
    assert stored == {
        "outcome": "met",
        "basis": "proof",
        "text": last.run.verdict().text,
        "warnings": [],
        "remedy": None,
    }
