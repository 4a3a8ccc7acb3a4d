"""Lesson files: where they are, and what they must hold."""

import os
import re
import textwrap
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from layouts.explore.graphs import GRAPHS
from layouts.lessons.controls import Slider, read_laws, read_sliders
from solver import Scenario, ScenarioError
from solver.engine.cost import check_web
from solver.errors import quoted
from solver.keys import known_keys
from solver.scenario.files.scenarios import resolve
from solver.scenario.files.syntax import parse
from solver.scenario.files.text import decode, read_bytes

SETTING = "KAPPASTAR_LESSONS"
BUILT_IN = Path(__file__).parent

_KEYS = ("title", "introduction", "question", "choices", "answer", "explanation", "runs")
_CONTROL_KEYS = ("sliders", "laws")
_RUN_KEYS = ("button", "scenario", "compare", "tab", "graph", "curves", "caption")
_TABS = ("why", "compare", "trust", "sweep")
CURVES = {"norm": "main", "lyapunov": "detail", "desired": "reference", "error": "error"}
"""Those of the decay graph, and their roles in its figure."""


@dataclass(frozen=True)
class Experiment:
    """A button, and what it shows in the simulator."""

    button: str
    scenario: Scenario
    compare: bool
    tab: str | None
    graph: str | None
    """The one to show; None for the whole simulator, with `tab` open."""
    curves: tuple[str, ...] | None
    caption: str | None


@dataclass(frozen=True)
class Lesson:
    """A question, the runs that answer it, and the explanation. Texts are tuples of paragraphs."""

    title: str
    introduction: tuple[str, ...]
    question: str
    choices: tuple[str, ...]
    answer: int | None
    """The right choice, counted from 1; None for an open question."""
    explanation: tuple[str, ...]
    runs: tuple[Experiment, ...]
    sliders: tuple[Slider, ...]
    laws: tuple[str, ...]
    own_controls: bool
    """Whether the file names its controls. If not, it gets the simulator's rate and law."""


def library() -> dict[str, Lesson | ScenarioError]:
    """The built-in lessons, then a teacher's own, by file name. A broken one is its error.

    The files are read on every call, so that a teacher sees an edit on reloading the page.
    """
    found: dict[str, Lesson | ScenarioError] = {}
    paths = _lesson_files(BUILT_IN)
    if folder := os.environ.get(SETTING, "").strip():
        try:
            paths += _lesson_files(Path(folder).expanduser())
        except OSError as error:
            found[SETTING] = ScenarioError(SETTING, f"its folder cannot be read: {error.strerror}")
    lessons = {path.stem: _lesson_or_error(path) for path in paths}
    return lessons | found


def _lesson_files(folder: Path) -> list[Path]:
    """In the order of their names, with 10 after 9. Editors' hidden and lock files are left out."""
    paths = [p for p in folder.iterdir() if p.suffix.lower() == ".toml" and p.name[0] not in ".~"]
    return sorted(paths, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(9), p.name.casefold()))


def _lesson_or_error(path: Path) -> Lesson | ScenarioError:
    try:
        return read_lesson(path)
    except ScenarioError as error:
        return ScenarioError(path.name, error.reason if error.field == "file" else str(error))


def read_lesson(path: Path) -> Lesson:
    """The lesson in a file, or a `ScenarioError` that names the line or the key at fault."""
    text = decode(read_bytes(path, "file"), path.name, "file")
    data = known_keys(parse(text, "file"), (*_KEYS, *_CONTROL_KEYS), "")
    runs = data.get("runs")
    if not isinstance(runs, list) or not runs:
        raise ScenarioError("runs", "a lesson needs at least one [[runs]] table")
    choices, answer = _choices(data)
    steps = tuple(_experiment(run, f"runs[{n}]", path.parent) for n, run in enumerate(runs, 1))
    return Lesson(
        title=_line(data.get("title"), "title"),
        introduction=_paragraphs(data["introduction"], "introduction")
        if "introduction" in data
        else (),
        question=_line(data.get("question"), "question"),
        choices=choices,
        answer=answer,
        explanation=_paragraphs(data.get("explanation"), "explanation"),
        runs=steps,
        sliders=read_sliders(data.get("sliders", {}), [step.scenario for step in steps]),
        laws=read_laws(data.get("laws", [])),
        own_controls=any(key in data for key in _CONTROL_KEYS),
    )


def _paragraphs(value: object, field: str) -> tuple[str, ...]:
    if not isinstance(value, str) or not value.strip():
        raise ScenarioError(field, "is missing" if value is None else "must be text, and not empty")
    # In Markdown an indented paragraph would be code, and an empty line ends a fenced block.
    parts = re.findall(r"[ \t]*```.+?```|[ \t]*\S.*?(?=\n\s*\n|\Z)", value, re.DOTALL)
    return tuple(textwrap.dedent(part).strip() for part in parts)


def _line(value: object, field: str) -> str:
    return " ".join(" ".join(_paragraphs(value, field)).split())


def _choices(data: Mapping[str, Any]) -> tuple[tuple[str, ...], int | None]:
    choices, answer = data.get("choices"), data.get("answer")
    if choices is None and answer is None:
        return (), None
    if not isinstance(choices, list) or len(choices) < 2:
        raise ScenarioError("choices", "must list at least two texts, or be left out with answer")
    if type(answer) is not int or not 1 <= answer <= len(choices):
        raise ScenarioError(
            "answer", f"must be the number of the right choice, 1 to {len(choices)}"
        )
    return tuple(_line(choice, "choices") for choice in choices), answer


def _experiment(value: object, field: str, folder: Path) -> Experiment:
    data = known_keys(value, _RUN_KEYS, field)
    compare, tab = data.get("compare", False), data.get("tab")
    if not isinstance(compare, bool):
        raise ScenarioError(f"{field}.compare", f"must be true or false, not {quoted(compare)}")
    if tab is not None:
        tab = _one_of(tab, _TABS, f"{field}.tab")
    graph = None if tab else "decay"
    if "graph" in data:
        graph = _one_of(data["graph"], ["pipe", *(each.name for each in GRAPHS)], f"{field}.graph")
    tables = data.get("scenario", {})
    if not isinstance(tables, dict):
        raise ScenarioError(f"{field}.scenario", "must be a table of a scenario's keys")
    try:
        scenario = resolve(tables, folder)
        check_web(scenario)
    except ScenarioError as error:
        raise ScenarioError(f"{field}.scenario.{error.field}", error.reason) from None
    if graph == "network" and not scenario.system.arcs[1:]:
        raise ScenarioError(f"{field}.graph", "there is no network to show: the model has one arc")
    return Experiment(
        button=_line(data.get("button", "Run it"), f"{field}.button"),
        scenario=scenario,
        compare=compare,
        tab=tab,
        graph=graph,
        curves=_curves(data["curves"], graph, f"{field}.curves") if "curves" in data else None,
        caption=_line(data["caption"], f"{field}.caption") if "caption" in data else None,
    )


def _one_of(value: object, names: Collection[str], field: str) -> str:
    if isinstance(value, str) and (name := value.strip().lower()) in names:
        return name
    raise ScenarioError(field, f"must be one of {', '.join(names)}, not {quoted(value)}")


def _curves(value: object, graph: str | None, field: str) -> tuple[str, ...]:
    if graph != "decay":
        raise ScenarioError(field, "can be chosen only for the graph decay")
    if not isinstance(value, list) or not value:
        raise ScenarioError(field, f"must list some of {', '.join(CURVES)}")
    return tuple(_one_of(name, CURVES, field) for name in value)
