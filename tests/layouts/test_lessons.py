import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from layouts.lessons.library import BUILT_IN, SETTING, Lesson, library, read_lesson
from layouts.stability.choices import choices
from solver import ScenarioError
from solver.analysis.promise import promise
from solver.analysis.spectrum.eigenvalues import Spectra
from solver.analysis.spectrum.problem import linearize

NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")


def spectra(run):
    return Spectra(linearize(run.scenario.system))


def at(run, values, t):
    return np.interp(t, run.series.t, values)


def changed(run, changes):
    return solver.simulate(run.scenario.replace(changes))


# Each function asserts what its lesson says in words, and returns the value of every number in it.


def reflection(half, weak):
    norm2, (arc,) = half.series.norm2, half.scenario.system.arcs
    assert at(half, norm2, 0.2) == pytest.approx(norm2[0], rel=1e-3)
    lossless, absorber = (changed(half, {"control.gain": gain}) for gain in (1, 0))
    assert lossless.series.norm2[-1] == pytest.approx(norm2[0], rel=0.01)
    assert absorber.series.norm2[-1] < 1e-12
    return {
        "1": [arc.length, half.scenario.model.speed, lossless.series.kappa[0]],
        "0": absorber.series.kappa[0],
        "0.5": half.series.kappa[0],
        "0.25": at(half, norm2, 1) / norm2[0],
        "2": spectra(half).at(0.5).rate / -math.log(0.5),
        "1.39": -math.log(norm2[-1] / norm2[0]) / half.summary.end_time,
        "0.9": weak.series.kappa[0],
        "0.21": weak.summary.observed_rate,
    }


def source(weak, strong):
    theta = weak.scenario.model.strength
    edge = brentq(lambda gain: spectra(weak).at(gain).rate, 0.5, 1)
    assert weak.series.norm2[-1] > weak.series.norm2[0]
    return {
        "0.184": theta,
        "0.9": weak.series.kappa[0],
        "0.21": changed(weak, {"model.source": "none"}).summary.observed_rate,
        "1.20": math.exp(theta),
        "1.08": math.exp(spectra(weak).at(0.9).limit),
        "0.15": -weak.summary.observed_rate,
        "1": edge * math.exp(theta),
        "0.832": edge,
        "0.7": strong.series.kappa[0],
        "0.36": strong.summary.observed_rate,
    }


def weights(plain, under_m):
    series = plain.series
    assert series.scaled_lyapunov == pytest.approx(series.desired, rel=0.01)
    assert (series.scaled_lyapunov >= series.norm2).all()
    return {
        "1": [series.mu_hat[0], under_m.scenario.control.rate],
        "2": -series.mu_hat[0] / math.log(series.kappa[0]),
        "0.607": series.kappa[0],
        "1.00": -np.polyfit(series.t, np.log(series.lyapunov), 1)[0],
        "1.92": under_m.series.mu_hat[0],
        "0.383": under_m.series.kappa[0],
    }


def m_against_q(q, compared):
    m, min_norm = (changed(compared, {"control.law": law}) for law in ("M", "min-norm"))
    assert q.series.feasible.all()
    assert np.ptp(m.series.mu_hat) < 1e-9
    assert [run.verdict().outcome for run in (q, m, min_norm)] == ["missed", "met", "met"]
    assert min_norm.series.mu_hat == pytest.approx(m.series.mu_hat)
    return {
        "0.1": q.scenario.control.rate,
        "1.0": q.series.norm2[0],
        "1.9": q.series.norm2[-1],
        "0.647": m.summary.mean_kappa,
        "0.80": min_norm.summary.mean_kappa,
    }


def blow_up(large, small, under_m):
    assert [run.status for run in (large, small, under_m)] == ["blow-up", "completed", "completed"]
    assert small.field.plus[0] == pytest.approx(large.field.plus[0] / 10)
    assert small.series.norm2[-1] < small.series.norm2[0]
    assert not under_m.summary.under_desired
    assert under_m.series.norm2[-1] < under_m.series.norm2[0]
    return {
        "0.1": [large.series.mu_hat[0], spectra(large).at(large.series.kappa[0]).rate],
        "0.951": large.series.kappa[0],
        "2": [-large.field.plus[0].min(), large.field.plus[0].max()],
        "0.95": large.summary.end_time,
        "6": 100 * under_m.summary.infeasible_share,
    }


def too_long(long, short, longer):
    def promised(length):
        return promise(long.scenario.replace({"model.length": length})).rate or 0

    assert not long.series.feasible.any()
    assert not longer.series.feasible.any()
    assert short.series.feasible.all()
    assert longer.series.norm2[-1] > longer.series.norm2[0]
    assert choices()["Too long to certify"].model == long.scenario.model
    return {
        "0.663": brentq(lambda length: (promised(length) > 0) - 0.5, 0.6, 0.8, xtol=1e-5),
        "0.8": long.scenario.model.length,
        "0.351": long.summary.mean_kappa,
        "2.7": long.summary.observed_rate,
        "0.6": short.scenario.model.length,
        "0.39": promised(0.6),
        "3": longer.scenario.model.length,
    }


CHECKS = {
    "1-reflection": (reflection, "quarter"),
    "2-source": (source, "grows"),
    "3-weights": (weights, "straight line"),
    "4-m-against-q": (m_against_q, "grows"),
    "5-blow-up": (blow_up, "finite time"),
    "6-too-long": (too_long, "still decay"),
}


@pytest.mark.parametrize("path", sorted(BUILT_IN.glob("*.toml")), ids=lambda path: path.stem)
def test_every_number_that_a_lesson_states(path):
    lesson, (check, answer) = read_lesson(path), CHECKS[path.stem]
    texts = [lesson.title, *lesson.introduction, lesson.question, *lesson.choices]
    texts += [*lesson.explanation, *(run.button for run in lesson.runs)]
    computed = check(*(solver.simulate(run.scenario) for run in lesson.runs))
    assert set(NUMBER.findall(" ".join(texts))) == set(computed)
    wrong = {
        stated: values
        for stated, values in computed.items()
        if {f"{v:.{len(stated.partition('.')[2])}f}" for v in np.atleast_1d(values)} != {stated}
    }
    assert wrong == {}
    assert answer in lesson.choices[lesson.answer - 1]


DOCUMENTED = re.search(
    r"```toml\n(.*?)```",
    (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8"),
    re.DOTALL,
)[1]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(tmp_path))
    return tmp_path


def test_a_teachers_lessons_follow_and_replace_the_built_in_ones(folder):
    for name in ("week 10.toml", "week 9.TOML", "2-source.toml", ".hidden.toml", "notes.txt"):
        (folder / name).write_text(DOCUMENTED, encoding="utf-16")
    lessons = library()
    assert list(lessons) == [*CHECKS, "week 9", "week 10"]
    assert lessons["2-source"].title == "A damping source"
    assert len(lessons["week 9"].introduction) == 2
    assert [run.compare for run in lessons["week 9"].runs] == [False, True]


def test_a_lesson_may_bring_a_table(folder):
    (folder / "start.csv").write_text("x,plus,minus\n0,1,2\n1,3,4")
    text = DOCUMENTED + 'scenario.initial.file = "start.csv"'
    (folder / "own.toml").write_text(text, encoding="utf-8")
    assert library()["own"].runs[1].scenario.initial.table.plus == (1, 3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"A damping source"', "A damping source", "line 1"),
        ("title =", "titel =", "the nearest is 'title'"),
        ("question =", "# question =", "question: is missing"),
        ('"A damping source"', "3", "title: must be text"),
        ("answer = 1", "answer = 3", "answer: must be the number of the right choice, 1 to 2"),
        ("answer = 1", "answer = true", "answer: must be"),
        ('["Yes", "No"]', '"Yes"', "choices: must list"),
        ("compare = true", 'compare = "yes"', "runs[2].compare"),
        ("compare = true", 'tab = "graph"', "runs[2].tab: must be one of"),
        ("scenario.model.effect", "scenario.grid.cells", "runs[1].scenario.grid.cells"),
        ("scenario.model.effect", "scenario", "runs[1].scenario: must be a table"),
        (DOCUMENTED[DOCUMENTED.index("[[runs]]") :], "", "at least one [[runs]]"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_lesson_names_its_fault_and_harms_no_other(folder, old, new, words):
    (folder / "own.toml").write_text(DOCUMENTED.replace(old, new), encoding="utf-8")
    *others, broken = library().values()
    assert all(isinstance(lesson, Lesson) for lesson in others)
    assert isinstance(broken, ScenarioError)
    assert broken.field == "own.toml"
    assert words in broken.reason


def test_a_missing_folder_is_reported(folder):
    folder.rmdir()
    assert "cannot be read" in str(library()[SETTING])
