"""The frame around every page: the HTML document, the navigation and the theme switch."""

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from layouts.components import attributes, icon_button
from layouts.pages import PAGES, Page

_FAVICON = (
    "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 32 32'%3E"
    "%3Crect width='32' height='32' rx='7' fill='%232563c9'/%3E"
    "%3Cpath d='M9 11v14M19 12l-9 7m3-2 7 8M24.5 5v7m-3-5.2 6 3.4m0-3.4-6 3.4' "
    "fill='none' stroke='white' stroke-width='2.4' stroke-linecap='round'/%3E%3C/svg%3E"
)

# The theme is set in the head, before the first paint, so that a dark page never flashes white.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<meta name="description" content="Boundary feedback control of hyperbolic systems, live.">
<title>{%title%}</title>
<link rel="icon" href="FAVICON">
<script>
{
  let theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  try { theme = localStorage.getItem("kappastar-theme") || theme; } catch { /* no storage */ }
  document.documentElement.dataset.theme = theme;
}
</script>
{%css%}
</head>
<body>
<noscript>kappastar needs JavaScript to draw its graphs.</noscript>
{%app_entry%}
{%config%}
{%scripts%}
{%renderer%}
</body>
</html>
""".replace("FAVICON", _FAVICON)


def navigation(current: Page) -> list[Component]:
    """The header's content, with ``current`` marked; nothing for a bare page."""
    if current.bare:
        return []
    links = [
        html.Li(
            dcc.Link(page.title, href=get_relative_path(page.path), id=f"nav-{page.title.lower()}"),
            **attributes(aria_current="page" if page is current else "false"),
        )
        for page in PAGES
        if not page.bare
    ]
    logo = html.Span("κ*", className="logo", **attributes(aria_hidden="true"))
    target = "graphs" if current.has_graphs else "content"
    return [
        html.Button(
            f"Skip to the {target}", id="skip", className="button primary skip", value=target
        ),
        dcc.Link([logo, "kappastar"], href=get_relative_path("/"), className="brand"),
        html.Nav(html.Ul(links), **attributes(aria_label="Pages")),
        icon_button("theme", "Switch between the light and the dark theme", id="theme"),
    ]


def shell() -> html.Div:
    """The app's layout; ``callbacks.routing`` fills it from the address."""
    return html.Div(
        [
            dcc.Location(id="url", refresh=False),
            dcc.Store(id="page-title"),
            html.Header(id="header", className="site-header"),
            html.Main(id="page", tabIndex=-1),
            html.Div(id="tooltip", className="tooltip", role="tooltip", hidden=True),
            html.Div(id="toast", className="toast", role="status"),
        ],
        className="shell",
    )
