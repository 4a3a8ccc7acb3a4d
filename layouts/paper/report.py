"""The Paper page as one HTML file that needs neither a server nor a network."""

import json
from html import escape
from pathlib import Path
from string import Template

from dash import html
from dash.development.base_component import Component
from plotly.offline import get_plotlyjs

import solver
from layouts.paper.article import TITLE, article
from layouts.paper.cases import CASES
from layouts.paper.results import Results, results

_ASSETS = Path(__file__).parents[2] / "assets" / "styles"
_STYLES = ("base.css", "components.css", "graphs.css", "teaching-paper.css")
_DASHBOARD = "http://127.0.0.1:8050/"

_DOCUMENT = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title · kappastar</title>
<link rel="icon" href="data:,">
<script>
if (matchMedia("(prefers-color-scheme: dark)").matches) {
  document.documentElement.dataset.theme = "dark";
}
</script>
<style>$styles</style>
</head>
<body>
<main>$article</main>
<footer class="page muted">
The links to Explore need <code>kappastar serve</code> running at its default address, $dashboard
</footer>
<script>$plotly</script>
<script>
for (const [id, figure] of Object.entries($figures)) {
  Plotly.newPlot(id, { ...figure, config: { displayModeBar: false, responsive: true } });
}
</script>
</body>
</html>
""")


def write_report(directory: Path) -> Path:
    """Compute the paper's runs, write `paper.html` into `directory`, and return its path."""
    directory.mkdir(parents=True, exist_ok=True)
    found = results({case: solver.simulate(case.scenario()) for case in CASES})
    figures = {name: props["figure"] for name, props in found.items() if "figure" in props}
    tree = article(_frame, lambda text, query: html.A(text, href=f"{_DASHBOARD}?{query}"))
    document = _DOCUMENT.substitute(
        title=TITLE,
        styles="".join((_ASSETS / name).read_text(encoding="utf-8") for name in _STYLES),
        article=_markup(tree, {name: found[name] for name in found.keys() - figures.keys()}),
        dashboard=_DASHBOARD,
        plotly=get_plotlyjs(),
        figures=json.dumps(figures, allow_nan=False).replace("<", "\\u003c"),
    )
    path = directory / "paper.html"
    path.write_text(document, encoding="utf-8")
    return path


def _frame(graph_id: str, title: str, footer: Component) -> Component:
    header = html.Div(html.H3(title, className="card-title"), className="card-header")
    plot = html.Div(html.Div(id=graph_id, className="dash-graph"), className="plot")
    return html.Section([header, plot, footer], className="card graph-card")


def _markup(node: object, filled: Results) -> str:
    """A tree of Dash's HTML components as text, with the properties in `filled` set."""
    if isinstance(node, list):
        return "".join(_markup(child, filled) for child in node)
    if not isinstance(node, Component):
        return "" if node is None else escape(str(node))
    props = node.to_plotly_json()["props"]
    props |= filled.get(props.get("id"), {})
    inner = _markup(props.pop("children", None), filled)
    tag = type(node).__name__.lower()
    pairs = (f' {key.removesuffix("Name")}="{escape(value)}"' for key, value in props.items())
    return f"<{tag}{''.join(pairs)}>{inner}</{tag}>"
