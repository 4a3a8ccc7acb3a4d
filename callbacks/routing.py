"""Which page an address shows."""

from dash import Dash, Input, Output, strip_relative_path
from dash.development.base_component import Component
from dash.exceptions import UnsupportedRelativePath

from callbacks.modules import forward, load_modules
from layouts.pages import page_at
from layouts.shell import navigation


def show_page(pathname: object) -> tuple[list[Component], Component, str]:
    """The header, the content and the window title for a path."""
    try:
        path = strip_relative_path(str(pathname))
    except UnsupportedRelativePath:
        path = "not-found"
    page = page_at(path)
    return navigation(page), page.layout(), f"{page.title} · kappastar"


def register(app: Dash) -> None:
    """Load the browser's modules, and follow the address."""
    load_modules(app)
    app.callback(
        Output("header", "children"),
        Output("page", "children"),
        Output("page-title", "data"),
        Input("url", "pathname"),
    )(show_page)
    forward(app, "page-title")
