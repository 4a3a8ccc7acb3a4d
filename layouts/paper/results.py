"""Everything on the page that has to be computed, as JSON."""

from typing import Any

from layouts.paper.cases import Runs
from layouts.paper.findings import FINDINGS
from layouts.paper.plates import PLATES

Results = dict[str, dict[str, Any]]


def graph_id(figure: int, panel: int) -> str:
    """The element that holds a panel of a figure; both count from 1."""
    return f"paper-graph-{figure}-{panel}"


def results(runs: Runs) -> Results:
    """The properties to set on the article's elements, by id: the findings, then the graphs."""
    found: Results = {}
    reproduced = 0
    for finding in FINDINGS:
        holds, evidence = finding.judge(runs)
        reproduced += bool(holds)
        word, tone = ("Reproduced", "good") if holds else ("Not reproduced", "bad")
        name = f"finding-{finding.letter}"
        found[f"{name}-badge"] = {"children": word, "className": f"badge {tone}"}
        found[f"{name}-evidence"] = {"children": evidence}
        found[f"{name}-link"] = {
            "children": f"{'✓' if holds else '✗'} ({finding.letter})",
            "className": f"badge {tone}",
            "aria-label": f"Finding ({finding.letter}): {word.lower()}",
        }
    found["paper-status"] = {
        "children": f"{reproduced} of {len(FINDINGS)} findings are reproduced."
    }
    for number, plate in enumerate(PLATES, start=1):
        for place, panel in enumerate(plate.panels, start=1):
            found[graph_id(number, place)] = {"figure": panel.draw(panel.curves, runs)}
    return found
