"""The table of the simulator's graphs. The layout makes a card of each, and the browser is sent it.

A graph that shows a job's figure as it comes needs nothing but an entry here.
"""

from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Graph:
    """Where a graph stands, where its figure comes from, and how it behaves."""

    id: str
    title: str
    tab: str | None
    """None for a graph that is in view beside every tab."""
    job: str
    figure: str
    """The key of its figure in what that job sends."""
    cursor: Literal["line", "frame"] | None = None
    """Whether the time cursor crosses it as a line, or chooses the instant that it shows."""
    click: Literal["seek", "choose", "run-point"] | None = None
    compared: bool = False
    """Whether Compare lays other runs over it; its traces must then carry roles."""
    usual: bool = False
    """Whether every run has it."""
    optional: bool = False
    """Whether it is shown only where it is selected."""
    class_name: str = ""

    @property
    def name(self) -> str:
        """By which an embed or a lesson selects it."""
        return self.id.removesuffix("-graph")


CONTROLS = ("rate", "law", "time", "events", "verdict")
"""What can be selected beside the graphs (``assets/modules/explore/graphs/selection.mjs``)."""


def _series(name: str, title: str) -> Graph:
    """A graph of the run over time, beside every tab."""
    return Graph(
        f"{name}-graph",
        title,
        tab=None,
        job="run",
        figure=name,
        cursor="line",
        click="seek",
        compared=True,
        usual=True,
        class_name=f"{name}-card",
    )


GRAPHS = (
    Graph(
        "network-graph",
        "Network",
        tab="solution",
        job="run",
        figure="network",
        cursor="frame",
        click="choose",
        class_name="network-card",
    ),
    Graph(
        "density-graph",
        "Deviation",
        tab="solution",
        job="run",
        figure="density",
        cursor="line",
        click="seek",
        usual=True,
        class_name="density-card",
    ),
    Graph(
        "profile-graph",
        "Profile at the cursor",
        tab="solution",
        job="run",
        figure="profile",
        cursor="frame",
        usual=True,
        class_name="profile-card",
    ),
    Graph(
        "node-graph",
        "At the node",
        tab="solution",
        job="run",
        figure="node",
        cursor="line",
        click="seek",
        class_name="node-card",
    ),
    _series("decay", "Decay"),
    _series("control", "Control"),
    Graph(
        "outlet-graph",
        "Deviation at the right end",
        tab=None,
        job="run",
        figure="outlet",
        cursor="line",
        click="seek",
        optional=True,
        class_name="optional",
    ),
    Graph("why-rates-graph", "The rate that each weight promises", "why", "why", "rates"),
    Graph("why-weights-graph", "Weights or kernels at the cursor", "why", "why", "weights"),
    Graph("trust-graph", "Resolution check", "trust", "trust", "figure", class_name="tall"),
    Graph("sweep-rate-graph", "Observed rate", "sweep", "sweep", "rate", click="run-point"),
    Graph("sweep-gain-graph", "Mean gain", "sweep", "sweep", "gain", click="run-point"),
)


def graph_table() -> list[dict[str, Any]]:
    """The table as JSON."""
    return [asdict(graph) | {"name": graph.name} for graph in GRAPHS]
