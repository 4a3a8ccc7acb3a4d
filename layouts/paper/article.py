"""The text and the frames of the figures, which the page and the report share."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from layouts.paper.findings import FINDINGS, Finding
from layouts.paper.plates import PLATES, Panel, Plate
from layouts.paper.results import graph_id
from solver.scenario.link import to_query

TITLE = "The paper, recomputed"

Frame = Callable[[str, str, Component], Component]
"""Makes a graph's card from its id, its title and its footer."""
Link = Callable[[str, str], Component]
"""Makes a link to Explore from its text and the scenario's query."""


def article(frame: Frame, link: Link) -> html.Article:
    """The article, with the elements that `results` fills left empty."""
    plates = [_plate(number, plate, frame, link) for number, plate in enumerate(PLATES, start=1)]
    return html.Article([_opening(), *plates], className="page paper")


def _opening() -> Component:
    text = [
        html.H1(TITLE),
        html.P(
            [
                "The eight result figures of ",
                html.Cite("Numerical boundary control for semilinear hyperbolic systems"),
                (
                    " by Gerster, Nagel, Sikstel and Visconti (arXiv 2203.14747), computed by "
                    "kappastar's solver and numbered from 1. The set-up is the paper's: the "
                    "Kac-Goldstein model on [0, 1] with 32 cells, from R⁺ = sin πx, R⁻ = cos πx."
                ),
            ]
        ),
        html.P(
            "The sources amplify, as in the paper's analysis; its section on results prints the "
            "opposite sign. Rates are those of the squared norm, and a run meets the rate if ‖R‖² "
            "is never more than 1% above the desired decay.",
            className="muted",
        ),
    ]
    links = [
        html.A(
            f"({finding.letter})",
            id=f"finding-{finding.letter}-link",
            href=f"#finding-{finding.letter}",
            title=finding.claim,
            className="badge",
        )
        for finding in FINDINGS
    ]
    score = [
        html.H2("Computing the runs…", id="paper-status"),
        html.P(
            "Each stands beside its figure, with the numbers that decide it.",
            id="paper-note",
            className="muted",
        ),
        html.Div(links, className="row"),
    ]
    return html.Div(
        [html.Div(text, className="prose"), html.Div(score, className="card score", role="status")],
        className="paper-opening",
    )


def _plate(number: int, plate: Plate, frame: Frame, link: Link) -> Component:
    panels = [
        frame(graph_id(number, place), panel.title, _links(panel, link))
        for place, panel in enumerate(plate.panels, start=1)
    ]
    findings = [_finding(finding) for finding in FINDINGS if finding.figure == number]
    heading = html.H2([html.Span(f"Figure {number}", className="eyebrow"), " ", plate.title])
    return html.Section(
        [
            html.Div([heading, html.P(plate.caption), *findings], className="plate-text"),
            html.Div(panels, className="plate-panels"),
        ],
        id=f"figure-{number}",
        className="plate",
    )


def _links(panel: Panel, link: Link) -> Component:
    queries = {name: to_query(case.scenario()) for name, case in panel.curves.items()}
    if len(queries) == 1:
        return html.Div(link("Open in Explore", *queries.values()), className="panel-links")
    links = [link(name, query) for name, query in queries.items()]
    return html.Div(
        [html.Span("Open in Explore:", className="muted"), *links], className="panel-links"
    )


def _finding(finding: Finding) -> Component:
    name = f"finding-{finding.letter}"
    return html.Div(
        [
            html.P(
                [
                    html.Strong(f"({finding.letter}) {finding.claim} "),
                    html.Span("Computing…", id=f"{name}-badge", className="badge"),
                ]
            ),
            html.P(id=f"{name}-evidence", className="muted"),
        ],
        id=name,
        className="finding",
    )
