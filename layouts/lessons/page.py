"""The Lessons page: a lesson's text beside the simulator."""

import json
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, quote

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from layouts.components import attributes, icon
from layouts.explore import simulator
from layouts.lessons.library import Experiment, Lesson, library
from layouts.lessons.preview import preview
from solver import ScenarioError
from solver.scenario.link import to_query

Library = Mapping[str, Lesson | ScenarioError]


def layout() -> Component:
    """The place that `lesson_view` fills from the address."""
    return html.Div(id="lessons", className="lessons")


def lesson_view(search: object) -> list[Component]:
    """The lesson that `?lesson=NAME` names, or the first, and a simulator that waits for it."""
    lessons = library()
    query = parse_qs(search.lstrip("?")) if isinstance(search, str) else {}
    name = query.get("lesson", list(lessons))[0]
    lesson = lessons.get(name)
    stage: list[Component] = []
    if isinstance(lesson, Lesson):
        stage = [preview(lesson.runs[0].scenario), simulator()]
        text = [*_question(lesson), _explanation(lesson, _link_to_next(lessons, name))]
    elif lesson is None:
        text = [html.H1("There is no such lesson"), html.P("Choose one from the list above.")]
    else:
        text = [
            html.H1("This lesson cannot be read"),
            html.P(str(lesson), id="lesson-error", className="lesson-error", role="alert"),
            html.P("Correct it and reload the page."),
        ]
    # The key makes React build everything anew, so that no answer or run is left from the last one.
    body = [html.Article(text, className="card lesson"), html.Div(stage, className="lesson-stage")]
    return [_contents(lessons, name), html.Div(body, className="lesson-body", key=name)]


def _address(name: str) -> str:
    return f"{get_relative_path('/lessons')}?lesson={quote(name, safe='')}"


def _contents(lessons: Library, current: str) -> Component:
    items = [
        html.Li(
            dcc.Link(
                lesson.title if isinstance(lesson, Lesson) else f"{lesson.field} (broken)",
                href=_address(name),
            ),
            **attributes(aria_current="page" if name == current else "false"),
        )
        for name, lesson in lessons.items()
    ]
    return html.Nav(html.Ol(items), className="lesson-list", **attributes(aria_label="Lessons"))


def _paragraph(text: str, **props: Any) -> Component:
    """A paragraph in which a line never breaks at an equals or a minus sign."""
    return html.P(re.sub(r" ([=−]) ", "\xa0\\1\xa0", text), **props)


def _question(lesson: Lesson) -> list[Component]:
    choices = [
        html.Button(
            text,
            className="choice",
            **attributes(aria_pressed="false", data_right=str(number == lesson.answer).lower()),
        )
        for number, text in enumerate(lesson.choices, start=1)
    ]
    return [
        html.H1(lesson.title),
        *map(_paragraph, lesson.introduction),
        html.H2("Predict"),
        _paragraph(lesson.question, id="lesson-question", className="question"),
        html.Div(
            choices,
            className="choices",
            role="group",
            **attributes(aria_labelledby="lesson-question"),
        ),
        _button(lesson.runs[0], "button primary"),
    ]


def _explanation(lesson: Lesson, onward: list[Component]) -> Component:
    more = [_button(run, "button") for run in lesson.runs[1:]]
    return html.Section(
        [
            html.H2("Why"),
            html.P(id="lesson-feedback", className="feedback"),
            *map(_paragraph, lesson.explanation),
            html.Div(more, className="row"),
            html.Div(onward, className="onward"),
        ],
        id="lesson-explanation",
        hidden=True,
        tabIndex=-1,
    )


def _button(run: Experiment, class_name: str) -> Component:
    request = {"query": to_query(run.scenario), "compare": run.compare, "tab": run.tab}
    return html.Button(
        [icon("play"), run.button], className=class_name, **attributes(data_run=json.dumps(request))
    )


def _link_to_next(lessons: Library, current: str) -> list[Component]:
    names = list(lessons)
    later: list[Component] = [
        dcc.Link(f"Next: {lesson.title} →", href=_address(name))
        for name in names[names.index(current) + 1 :]
        if isinstance(lesson := lessons[name], Lesson)
    ]
    return later[:1]
