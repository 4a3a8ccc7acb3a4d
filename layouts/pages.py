"""The pages of the dashboard, in the order of the navigation."""

from collections.abc import Callable
from dataclasses import dataclass

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from layouts import explore, lessons, paper, stability


@dataclass(frozen=True)
class Page:
    """A page; one that is ``bare`` has no navigation and is not listed in it."""

    path: str
    title: str
    layout: Callable[[], Component]
    bare: bool = False
    has_graphs: bool = False
    """Whether a form stands before its graphs, which the skip link then leads to."""


PAGES = (
    Page("/", "Explore", explore.layout, has_graphs=True),
    Page("/paper", "Paper", paper.layout),
    Page("/lessons", "Lessons", lessons.layout),
    Page("/stability", "Stability", stability.layout, has_graphs=True),
    Page("/embed", "Simulator", explore.embedded, bare=True),
)


def _not_found() -> Component:
    return html.Div(
        [
            html.H1("There is no page at this address"),
            html.P(dcc.Link("Go to Explore", href=get_relative_path("/"))),
        ],
        className="page prose",
    )


def page_at(path: str) -> Page:
    """The page at ``path``, given without the server's prefix."""
    wanted = "/" + path.strip("/")
    found = (page for page in PAGES if page.path == wanted)
    return next(found, Page(wanted, "Not found", _not_found))
