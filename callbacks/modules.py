"""The browser's modules in ``assets/modules``: how they are loaded, and how they are called."""

import json
import re
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path

from dash import ClientsideFunction, Dash, Input

from callbacks.server.static import version_of

ENTRY = "modules/main.mjs"


def _versioned_urls(app: Dash) -> dict[str, str]:
    """Each module's URL, and the same with a digest of its content, which no cache can confuse."""
    assets = Path(app.config.assets_folder)
    urls = {}
    for path in sorted(assets.glob("modules/**/*.mjs")):
        url = app.get_asset_url(path.relative_to(assets).as_posix())
        urls[url] = f"{url}?v={version_of(path.read_bytes())}"
    return urls


def _without_tables(interpolate: Callable[..., str], scripts: str, **parts: str) -> str:
    """Dash loads its DataTable on every page, and none of ours has one."""
    scripts = re.sub(r'<script src="[^"]*/dash_table/[^"]*"></script>', "", scripts)
    return interpolate(scripts=scripts, **parts)


def load_modules(app: Dash) -> None:
    """Have the page run the entry module. Dash must be told to ignore the modules' folder."""
    urls = _versioned_urls(app)
    import_map = json.dumps({"imports": urls}).replace("<", r"\u003c")
    tags = [
        f'<script type="importmap">{import_map}</script>',
        # Otherwise the browser finds each level of imports only after fetching the one above.
        *(f'<link rel="modulepreload" href="{escape(url)}">' for url in urls.values()),
        f'<script type="module" src="{escape(urls[app.get_asset_url(ENTRY)])}"></script>',
    ]
    app.index_string = app.index_string.replace("</body>", "\n".join([*tags, "</body>"]))
    app.interpolate_index = partial(_without_tables, app.interpolate_index)  # type: ignore[method-assign]
    # Modules run after the document is parsed, and Dash must not call them before that.
    app.renderer = 'document.addEventListener("DOMContentLoaded", () => new DashRenderer());'


def module_function(name: str) -> ClientsideFunction:
    """The function that a module has given to ``defineCallback`` under ``name``."""
    return ClientsideFunction("kappastar", name)


def forward(app: Dash, store: str) -> None:
    """Pass what arrives in a store to the module that has asked for it with ``onData``."""
    app.clientside_callback(module_function(store), Input(store, "data"), prevent_initial_call=True)
