"""How the modules in assets/modules reach the browser."""

from layouts.explore.graphs import GRAPHS
from tests.browser.explore.driver import Explore
from tests.serving import ROOT, Server

ASSETS = ROOT / "assets"
MODULES = sorted(ASSETS.glob("modules/**/*.mjs"))


def test_under_a_prefix_the_modules_come_as_one_file_and_dash_waits_for_it(new_page):
    held = []
    asked = []
    with Server(KAPPASTAR_PREFIX="/lab/kappa/") as server:
        page = new_page(base_url=server.url, reduced_motion="reduce")
        page.on("request", lambda request: asked.append(request.url.removeprefix(server.url)))
        page.route("**/modules.js*", lambda route: held.append(route))  # noqa: PLW0108
        page.goto("/lab/kappa/", wait_until="commit")
        page.wait_for_function("document.readyState === 'interactive'")
        assert page.evaluate("window.DashRenderer && !window.dash_stores"), "Dash has begun"
        held[0].continue_()
        explore = Explore(page).reaches("completed")
        explore.hold("rate-slider", 0.2)
        explore.previews()
        page.close()
    assert all(url.startswith(("/lab/kappa/", "data:")) for url in asked)
    assert not any(".mjs" in url for url in asked)


def test_no_script_names_a_graph_of_the_table():
    scripts = [path.read_text("utf-8") for path in (*MODULES, *ASSETS.glob("*.js"))]
    assert scripts
    assert [graph.id for graph in GRAPHS if any(graph.id in text for text in scripts)] == []
