"""A run to take home: as a page that needs no server, and as Python."""

import pprint
from html import escape

import plotly.io
from plotly.offline import get_plotlyjs

from solver import Run, Scenario
from solver.plots.combined import four_graphs
from solver.plots.style import FONT, PLOT_CONFIG
from solver.scenario.control_changes import law_name

_STYLE = f"""
body {{ max-width: 1180px; margin: 0 auto; padding: 24px 16px; color: #1a2230;
       font: 15px/1.5 {FONT}; }}
h1 {{ margin: 0; font-size: 22px; }}
h2 {{ margin: 16px 0 4px; font-size: 15px; }}
pre {{ padding: 12px; border-radius: 8px; background: #f3f5f9; white-space: pre-wrap; }}
.graphs {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr));
  gap: 0 24px; }}
.wide {{ grid-column: 1 / -1; overflow-x: auto; }}
.plot {{ height: 320px; }}
img, table {{ width: 100%; border-collapse: collapse; }}
th, td {{ padding: 4px 8px; border-bottom: 1px solid #dde2ea; text-align: left; }}
"""


def as_python(scenario: Scenario) -> str:
    """A script that repeats the run. The user's text stands in it only as string literals."""
    keys = pprint.pformat(scenario.to_dict(), width=92, compact=True, sort_dicts=False)
    indented = keys.replace("\n", "\n    ")
    return (
        "import kappastar\n\n"
        f"scenario = kappastar.Scenario.from_dict(\n    {indented}\n)\n"
        "run = kappastar.simulate(scenario)\n"
        "print(run.verdict())\n"
        "print(run.summary)\n"
        "# In a notebook, run.plot() draws the graphs.\n"
    )


def as_page(run: Run) -> str:
    """One HTML file with the verdict, the four graphs and the scenario.

    ``assets/modules/explore/sharing/screen.mjs`` replaces the graphs with what is on the screen.
    """
    judged, title = (
        run.verdict(),
        escape(f"{run.scenario.model.title}, law {law_name(run.scenario)}"),
    )
    warnings = "".join(f"<p>Warning: {escape(text)}</p>" for text in judged.warnings)
    options = {"config": PLOT_CONFIG, "default_height": "320px", "validate": False}
    sections = "\n".join(
        f"<section><h2>{name}</h2>"
        f"{plotly.io.to_html(figure, include_plotlyjs=False, full_html=False, **options)}</section>"
        for name, figure in four_graphs(run).items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title} · kappastar</title>
<style>{_STYLE}</style>
<script>{get_plotlyjs()}</script>
</head>
<body>
<main>
<h1>{title}</h1>
<p><strong>{escape(judged.headline)}</strong> {escape(" ".join(judged.notes))}</p>
{warnings}
<div class="graphs">{sections}</div>
<h2>Scenario</h2>
<p>Save this as a <code>.toml</code> file and open it in kappastar to repeat the run.</p>
<pre>{escape(run.scenario.to_toml())}</pre>
</main>
</body>
</html>
"""
