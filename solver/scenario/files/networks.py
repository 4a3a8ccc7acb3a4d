"""The two files of a gas network, GasLib's or morgen's, as keys of the model `gas-grid`."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from solver.errors import ScenarioError, quoted
from solver.keys import find_choice
from solver.models.nodes import LONGEST_NAME
from solver.scenario.files.gaslib import read_gaslib
from solver.scenario.files.located import Source
from solver.scenario.files.morgen import read_morgen
from solver.scenario.files.text import decode, read_bytes

NETWORK_SUFFIX, FLOW_SUFFIXES = ".net", (".scn", ".ini")
NAME = "gas-grid"
FILE, FLOWS = "model.file", "model.flows"


class File(NamedTuple):
    data: bytes
    name: str


def read_network(network: File, flows: File) -> dict[str, Any]:
    """`name`, `network` and, for GasLib, the highest `pressure` that the largest entry allows."""
    first, second = _source(network, FILE), _source(flows, FLOWS)
    if _is_xml(first) != _is_xml(second):
        kind = "GasLib's XML, and needs a .scn" if _is_xml(first) else "morgen's, and needs an .ini"
        reason = f"{quoted(flows.name)} does not fit {quoted(network.name)}, which is {kind} file"
        raise ScenarioError(FLOWS, reason)
    found, pressure = (
        read_gaslib(first, second) if _is_xml(first) else (read_morgen(first, second), None)
    )
    title = "".join(filter(str.isprintable, PurePath(network.name).stem))[:LONGEST_NAME]
    keys = {"name": NAME, "network": {"title": title, **found.checked()}}
    return keys | ({"pressure": pressure} if pressure else {})


def load_network(path: Path, flows: Path | None) -> dict[str, Any]:
    """Without `flows`, they are in the file beside the network that has its name."""
    network = File(read_bytes(path, FILE), path.name)
    if flows is None:
        flows = path.with_suffix(FLOW_SUFFIXES[not _is_xml(_source(network, FILE))])
        if not flows.exists():
            reason = f"is needed, since there is no {quoted(flows.name)} beside the network"
            raise ScenarioError(FLOWS, reason)
    return read_network(network, File(read_bytes(flows, FLOWS), flows.name))


def with_network_files(model: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """The section `model`, with `file` and `flows` read in.

    Only path objects are followed. No link, form or upload can hold one.
    """
    keys = {str(key).strip().lower(): value for key, value in model.items()}
    name = keys.get("name", NAME)
    if keys.keys().isdisjoint(("file", "flows")) or not find_choice(name, [NAME]):
        return model
    paths = [keys.pop("file", None), keys.pop("flows", None)]
    for field, path in zip((FILE, FLOWS), paths, strict=True):
        if path is not None and not isinstance(path, os.PathLike):
            raise ScenarioError(
                field,
                "is followed only in a scenario file on disk, or as a pathlib.Path in Python; "
                "on the page, open the network's two files",
            )
    if paths[0] is None:
        raise ScenarioError(FILE, "is missing; the flows belong to a network")
    if "network" in keys:
        raise ScenarioError(FILE, "give either a file or model.network, not both")
    return load_network(Path(paths[0]), None if paths[1] is None else Path(paths[1])) | keys


def _source(file: File, field: str) -> Source:
    if not (text := decode(file.data, file.name, field)).strip():
        raise ScenarioError(field, f"{quoted(file.name)} is empty")
    return Source(text, file.name, field)


def _is_xml(source: Source) -> bool:
    return source.text.lstrip().startswith("<")
