"""A network as it is read from a file, with the place in that file of each of its elements."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from solver.errors import ScenarioError, quoted
from solver.models.gas_grid.elements import GasGraph


class Source(NamedTuple):
    """The text of a file, and the key of the scenario that named it."""

    text: str
    name: str
    field: str

    def error(self, where: str, reason: str) -> ScenarioError:
        place = ", ".join(filter(None, (quoted(self.name), where)))
        return ScenarioError(self.field, f"{place}: {reason}")


class Located:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.table: dict[str, Any] = {}
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, key: str, element: dict[str, Any], where: str) -> None:
        self.table.setdefault(key, []).append(element)
        self._places[key].append(where)

    def checked(self) -> dict[str, Any]:
        """The table; a fault in it is reported at its line of the file."""
        if "pipes" not in self.table:
            raise self.source.error("", "there is no pipe")
        try:
            GasGraph.read(self.table, "")
        except ScenarioError as error:
            if not (path := re.fullmatch(r"(\w+)\[(\d+)\]\.?(.*)", error.field)):
                raise self.source.error(error.field, error.reason) from None
            where = ", ".join(filter(None, (self._places[path[1]][int(path[2])], path[3])))
            raise self.source.error(where, error.reason) from None
        return self.table
