"""Lesson files: where they are, and what they must hold."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solver import Scenario, ScenarioError
from solver.engine.cost import check_web
from solver.errors import quoted
from solver.fields import known_keys
from solver.scenario.files.scenarios import resolve
from solver.scenario.files.syntax import parse
from solver.scenario.files.text import decode, read_bytes

SETTING = "KAPPASTAR_LESSONS"
BUILT_IN = Path(__file__).parent

_KEYS = ("title", "introduction", "question", "choices", "answer", "explanation", "runs")
_RUN_KEYS = ("button", "scenario", "compare", "tab")
_TABS = ("why", "compare", "trust", "sweep")


@dataclass(frozen=True)
class Experiment:
    """A button, and what it shows in the simulator."""

    button: str
    scenario: Scenario
    compare: bool
    tab: str | None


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
    data = known_keys(parse(decode(read_bytes(path, "file"), path.name, "file"), "file"), _KEYS, "")
    runs = data.get("runs")
    if not isinstance(runs, list) or not runs:
        raise ScenarioError("runs", "a lesson needs at least one [[runs]] table")
    choices, answer = _choices(data)
    return Lesson(
        title=_line(data.get("title"), "title"),
        introduction=_paragraphs(data["introduction"], "introduction")
        if "introduction" in data
        else (),
        question=_line(data.get("question"), "question"),
        choices=choices,
        answer=answer,
        explanation=_paragraphs(data.get("explanation"), "explanation"),
        runs=tuple(_experiment(run, f"runs[{n}]", path.parent) for n, run in enumerate(runs, 1)),
    )


def _paragraphs(value: object, field: str) -> tuple[str, ...]:
    if not isinstance(value, str) or not value.strip():
        raise ScenarioError(field, "is missing" if value is None else "must be text, and not empty")
    return tuple(" ".join(part.split()) for part in re.split(r"\n\s*\n", value.strip()))


def _line(value: object, field: str) -> str:
    return " ".join(_paragraphs(value, field))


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
    if tab is not None and not (isinstance(tab, str) and (tab := tab.strip().lower()) in _TABS):
        raise ScenarioError(f"{field}.tab", f"must be one of {', '.join(_TABS)}, not {quoted(tab)}")
    tables = data.get("scenario", {})
    if not isinstance(tables, dict):
        raise ScenarioError(f"{field}.scenario", "must be a table of a scenario's keys")
    try:
        scenario = resolve(tables, folder)
        check_web(scenario)
    except ScenarioError as error:
        raise ScenarioError(f"{field}.scenario.{error.field}", error.reason) from None
    return Experiment(
        _line(data.get("button", "Run it"), f"{field}.button"), scenario, compare, tab
    )
