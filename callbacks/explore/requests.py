"""Reading what the browser sends. Anyone can write such a request by hand."""

from typing import Any, TypeVar

from solver import Scenario, ScenarioError
from solver.cost import check_web
from solver.link import from_query

Json = dict[str, Any]
Value = TypeVar("Value")


def part(request: object, key: str, kind: type[Value]) -> Value:
    """``request[key]``, which must be of the type ``kind``."""
    value = request.get(key) if isinstance(request, dict) else None
    if not isinstance(value, kind):
        raise ScenarioError(key, f"the request needs a value of type {kind.__name__} here")
    return value


def scenario_in(request: object) -> Scenario:
    """The scenario of the request's ``query``, if one run on the page may cost that much."""
    scenario = from_query(part(request, "query", str))
    check_web(scenario)
    return scenario


def printable(text: object) -> str:
    """A text that JSON can carry: a request may hold half of a surrogate pair."""
    return str(text).encode(errors="replace").decode()
