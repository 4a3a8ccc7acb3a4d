"""The default network: an example of ours, with a loop and a compressor."""

from solver.models.gas_grid.elements import GasGraph

_NODES = (
    ("Terminal", 0, 0, {"pressure": 55}),
    ("Inlet", 44, 6, {"height": 40}),
    ("Outlet", 50, 7, {"height": 40}),
    ("Fork", 68, 10, {"height": 60}),
    ("Hill", 92, 30, {"height": 320}),
    ("Valley", 96, -10, {"offtake": 12}),
    ("Cross", 122, 10, {"height": 90}),
    ("Town", 104, 46, {"offtake": 15, "height": 380}),
    ("City", 146, 16, {"offtake": 30, "height": 70}),
    ("Plant", 136, -12, {"offtake": 18, "height": 20}),
)
_PIPES = (
    ("Terminal", "Inlet", 45, 0.9),
    ("Outlet", "Fork", 18, 0.9),
    ("Fork", "Hill", 32, 0.7),
    ("Fork", "Valley", 35, 0.7),
    ("Hill", "Cross", 37, 0.6),
    ("Valley", "Cross", 33, 0.6),
    ("Hill", "Town", 20, 0.4),
    ("Cross", "City", 25, 0.6),
    ("Cross", "Plant", 26, 0.5),
)

EXAMPLE = GasGraph.read(
    {
        "title": "Example",
        "nodes": [{"name": name, "x": x, "y": y, **keys} for name, x, y, keys in _NODES],
        "pipes": [dict(zip(("from", "to", "length", "diameter"), p, strict=True)) for p in _PIPES],
        "compressors": [{"from": "Inlet", "to": "Outlet", "ratio": 1.2}],
    },
    "",
)
