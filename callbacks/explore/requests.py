"""Reading what the browser sends. Anyone can write such a request by hand."""

from typing import TypeVar

from solver import Scenario, ScenarioError
from solver.engine.cost import Cost, check_web
from solver.scenario.link import from_query

Value = TypeVar("Value")


def part(request: object, key: str, kind: type[Value]) -> Value:
    """``request[key]``, which must be of the type ``kind``."""
    value = request.get(key) if isinstance(request, dict) else None
    if not isinstance(value, kind):
        raise ScenarioError(key, f"the request needs a value of type {kind.__name__} here")
    return value


def scenario_in(request: object) -> tuple[Scenario, Cost]:
    """The scenario of the request's ``query`` and its cost, if the page may spend that much."""
    scenario = from_query(part(request, "query", str))
    return scenario, check_web(scenario)
