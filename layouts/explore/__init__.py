"""The Explore page."""

from dash import html


def layout() -> html.Div:
    """The page."""
    return html.Div(html.H1("Explore"), className="page")


embedded = layout
