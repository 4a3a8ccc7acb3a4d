"""The Paper page."""

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from layouts.components import graph_card
from layouts.paper.article import article


def layout() -> Component:
    """The article, and the request that makes a background job compute its content."""
    return html.Div(
        [
            article(
                lambda graph_id, title, footer: graph_card(
                    graph_id, title, footer=[footer], lazy=True
                ),
                lambda text, query: dcc.Link(text, href=f"{get_relative_path('/')}?{query}"),
            ),
            dcc.Store(id="paper-request"),
            dcc.Store(id="paper-progress"),
            dcc.Store(id="paper-result"),
        ],
        id="paper",
    )
