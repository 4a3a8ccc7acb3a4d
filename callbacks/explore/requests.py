"""Reading what the browser sends. Anyone can write such a request by hand."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import TypeVar

from callbacks.server.jobs import phase
from solver import Scenario, ScenarioError, stream
from solver.engine.cost import Cost, check_web
from solver.run import Chunk
from solver.scenario.link import from_query

Value = TypeVar("Value")


def part(request: object, key: str, kind: type[Value]) -> Value:
    """``request[key]``, which must be of the type ``kind``."""
    value = request.get(key) if isinstance(request, dict) else None
    if not isinstance(value, kind):
        raise ScenarioError(key, f"the request needs a value of type {kind.__name__} here")
    return value


def setting_up() -> AbstractContextManager[None]:
    """The budget for all that comes before a cost is known: parsing, steady states, quadrature."""
    cure = "simplify its formulas, or use fewer events, arcs or cells"
    return phase("scenario", "setting it up", cure)


def scenario_in(request: object) -> tuple[Scenario, Cost]:
    """The scenario of the request's ``query`` and its cost, if the page may spend that much."""
    with setting_up():
        scenario = from_query(part(request, "query", str))
        return scenario, check_web(scenario)


def started(scenario: Scenario) -> Iterator[Chunk]:
    """The run in pieces. Its laws' weights and kernels are made here, within the budget."""
    with setting_up():
        return stream(scenario)
