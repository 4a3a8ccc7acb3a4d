"""How the modules in assets/modules reach the browser."""

import hashlib
import shutil

from dash import Dash

from callbacks.modules import load_modules
from layouts.explore.graphs import GRAPHS
from tests.browser.explore.driver import Explore
from tests.serving import ROOT, Server

ASSETS = ROOT / "assets"
MODULES = sorted(ASSETS.glob("modules/**/*.mjs"))


def test_under_a_prefix_all_modules_are_asked_for_at_once_and_dash_waits_for_them(new_page):
    held, asked = [], []

    def hold(route):
        held.append(route)

    with Server(KAPPASTAR_PREFIX="/lab/kappa/") as server:
        origin = server.url.removesuffix("/").removesuffix("/lab/kappa")
        page = new_page(base_url=origin, reduced_motion="reduce")
        page.on("request", lambda request: asked.append(request.url.removeprefix(origin)))
        page.route("**/main.mjs*", hold)
        page.goto("/lab/kappa/", wait_until="commit")
        page.wait_for_function("document.readyState === 'interactive'")
        page.wait_for_timeout(500)  # Dash would ask for its layout at once
        before_the_entry = list(asked)
        held[0].continue_()
        Explore(page).reaches("completed")
        page.close()
    expected = [
        f"/lab/kappa/assets/{path.relative_to(ASSETS).as_posix()}"
        f"?v={hashlib.sha256(path.read_bytes()).hexdigest()[:12]}"
        for path in MODULES
    ]
    for urls in (before_the_entry, asked):
        assert sorted(url for url in urls if ".mjs" in url) == sorted(expected)
    assert not any("_dash-layout" in url for url in before_the_entry)


def test_an_upgrade_gives_a_new_address_to_a_changed_module_alone(tmp_path):
    def preloads():
        app = Dash(__name__, assets_folder=str(tmp_path), assets_path_ignore=["^modules$"])
        load_modules(app)
        return {line for line in app.index_string.splitlines() if "modulepreload" in line}

    shutil.copytree(ASSETS / "modules", tmp_path / "modules")
    before = preloads()
    (tmp_path / "modules/explore/store.mjs").write_text("export {};")
    (changed,) = preloads() - before
    assert "/explore/store.mjs?v=" in changed


def test_no_script_names_a_graph_of_the_table():
    scripts = [path.read_text("utf-8") for path in (*MODULES, *ASSETS.glob("*.js"))]
    assert scripts
    assert [graph.id for graph in GRAPHS if any(graph.id in text for text in scripts)] == []
