"""The steady state of a gas model, by the names of its nodes."""

from typing import NamedTuple

import numpy as np

from solver.analysis.node_values import nodes_of
from solver.errors import ScenarioError
from solver.models.gas_grid.model import GasGrid
from solver.scenario import Scenario


class SteadyState(NamedTuple):
    pressure: dict[str, float]
    """At each node, in bar unless the model has a `pressure_unit`."""
    flow: tuple[float, ...]
    """In each pipe, in kg/s from its start to its end."""


def steady_state(scenario: Scenario) -> SteadyState:
    """The pressures and flows around which a gas model is controlled.

    Args:
        scenario: Only its model matters: `gas-grid`, `gas-network` or `gas-pipe`.

    Raises:
        ScenarioError: If the model has no pressure.

    >>> import kappastar
    >>> grid = kappastar.Scenario.from_dict({"model": {"name": "gas-grid"}})
    >>> steady = kappastar.steady_state(grid)
    >>> round(steady.pressure["Terminal"], 2), round(steady.flow[0], 2)
    (55.0, 75.0)
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("expected a Scenario; build one with Scenario.from_dict or load")
    model, system = scenario.model, scenario.system
    if isinstance(model, GasGrid):
        names, steady = (node.name for node in model.network.nodes), model.steady
        pressures = dict(zip(names, steady.pressure.tolist(), strict=True))
        return SteadyState(pressures, tuple(steady.flow.tolist()))
    if system.variables[0].name != "pressure":
        raise ScenarioError("model.name", f"{model.name} has no pressure; this needs a gas model")
    flows = tuple(float(arc.steady(np.zeros(1))[1, 0]) for arc in system.arcs)
    return SteadyState({node.name: node.steady for node in nodes_of(system)}, flows)
