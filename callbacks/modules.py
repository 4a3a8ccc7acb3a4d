"""The browser's modules in ``assets/modules``: how they are loaded, and how they are called."""

import re
from collections.abc import Callable
from functools import cache, partial
from html import escape
from pathlib import Path

from dash import ClientsideFunction, Dash, Input
from flask import Response

from callbacks.joining import joined_modules, joined_styles
from callbacks.plotly_bundle import plotly_script
from callbacks.server.static import version_of

FOLDER = "/_dash-component-suites/kappastar/"
# No page has a DataTable. Babel's polyfill slows every start, and a browser that runs modules needs
# only the bit of it that adapters/dash-renderer.mjs supplies.
UNUSED = re.compile(r'<script src="[^"]*/(dash_table/|polyfill@)[^"]*"></script>')
STYLE_SHEET = re.compile(r'<link rel="stylesheet" href="[^"]*/styles/[^"]*">\s*')


def _serve(app: Dash, name: str, media_type: str, make: Callable[[], str]) -> Callable[[], str]:
    """Serve a file that is made when it is first needed, which in a worker is never.

    The function that is returned gives its URL, with a digest that no cache can confuse.
    """
    content = cache(lambda: make().encode())
    app.server.add_url_rule(FOLDER + name, name, lambda: Response(content(), mimetype=media_type))
    return cache(lambda: escape(app.get_relative_path(f"{FOLDER}{name}?v={version_of(content())}")))


def load_modules(app: Dash) -> None:
    """Have the page run the modules. Dash must be told to ignore their folder."""
    assets = Path(app.config.assets_folder)
    entry = assets / "modules" / "main.mjs"
    modules = _serve(app, "modules.js", "text/javascript", partial(joined_modules, entry))
    plotly = _serve(app, "plotly.min.js", "text/javascript", plotly_script)
    styles = _serve(app, "styles.css", "text/css", partial(joined_styles, assets / "styles"))
    interpolate = app.interpolate_index

    def index(scripts: str, css: str, **parts: str) -> str:
        tags = [
            UNUSED.sub("", scripts),
            f'<script type="module" src="{modules()}"></script>',
            # The largest file is on its way at once, and adapters/plotly-loader.mjs runs it.
            f'<link id="plotly-source" rel="preload" as="script" href="{plotly()}">',
        ]
        css = STYLE_SHEET.sub("", css) + f'<link rel="stylesheet" href="{styles()}">'
        return str(interpolate(scripts="\n".join(tags), css=css, **parts))

    app.interpolate_index = index  # type: ignore[method-assign, assignment]
    # Modules run after the document is parsed, and Dash must not call them before that.
    app.renderer = 'document.addEventListener("DOMContentLoaded", () => new DashRenderer());'


def module_function(name: str) -> ClientsideFunction:
    """The function that a module has given to ``defineCallback`` under ``name``."""
    return ClientsideFunction("kappastar", name)


def forward(app: Dash, store: str) -> None:
    """Pass what arrives in a store to the module that has asked for it with ``onData``."""
    app.clientside_callback(module_function(store), Input(store, "data"), prevent_initial_call=True)
