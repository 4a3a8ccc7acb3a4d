"""The units in which the models' quantities are usually measured.

A units library would take longer to load than a run takes.
"""

import re
import unicodedata
from typing import NamedTuple

_POUND, _FOOT, _MILE = 0.45359237, 0.3048, 1609.344
_PSI = _POUND * 9.80665 / 0.0254**2
_TIMES = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0, "hr": 3600.0, "d": 86400.0}
_LENGTHS = {
    "m": 1.0,
    "km": 1e3,
    "dm": 0.1,
    "cm": 0.01,
    "mm": 1e-3,
    "μm": 1e-6,
    "um": 1e-6,
    "mi": _MILE,
    "ft": _FOOT,
    "in": 0.0254,
    "yd": 0.9144,
    "nmi": 1852.0,
}
_MASSES = {"kg": 1.0, "g": 1e-3, "t": 1e3, "lb": _POUND, "lbm": _POUND}
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "m": 1e-3, "μ": 1e-6, "u": 1e-6}


def _per_time(sizes: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": size / time for a, size in sizes.items() for b, time in _TIMES.items()}


_SIZES = {
    "length": _LENGTHS,
    "pressure": {
        "Pa": 1.0,
        "hPa": 100.0,
        "kPa": 1e3,
        "MPa": 1e6,
        "mPa": 1e-3,
        "GPa": 1e9,
        **dict.fromkeys(("bar", "bara", "barg"), 1e5),
        **dict.fromkeys(("psi", "psia", "psig"), _PSI),
        "mbar": 100.0,
        "atm": 101325.0,
        "Torr": 101325 / 760,
        "mmHg": 133.322387415,
        "N/m2": 1.0,
        "kN/m2": 1e3,
        "N/mm2": 1e6,
    },
    "mass flow": _per_time(_MASSES),
    "volume flow": _per_time({"m3": 1.0, "l": 1e-3, "ft3": _FOOT**3}),
    "velocity": _per_time(_LENGTHS) | {"mph": _MILE / 3600, "kn": 1852 / 3600, "kph": 1 / 3.6},
    "voltage": {f"{prefix}V": size for prefix, size in _PREFIXES.items()},
    "current": {f"{prefix}A": size for prefix, size in _PREFIXES.items()},
    "time": _TIMES,
    "density": {"kg/m3": 1.0, "g/cm3": 1e3},
    "pure number": {"-": 1.0, "1": 1.0, "%": 0.01},
}
_STEMS = {
    **dict.fromkeys(("meter", "metre"), "m"),
    "mile": "mi",
    "foot": "ft",
    "feet": "ft",
    "inch": "in",
    "inche": "in",
    "yard": "yd",
    **dict.fromkeys(("amp", "ampere"), "A"),
    "pascal": "Pa",
    "bar": "bar",
    "volt": "V",
    "gram": "g",
    "tonne": "t",
    "knot": "kn",
    "second": "s",
    "minute": "min",
    "hour": "h",
    "day": "d",
    "percent": "%",
}
_LONG_PREFIXES = {"kilo": "k", "mega": "M", "hecto": "h", "centi": "c", "milli": "m", "micro": "μ"}
_LONG_NAME = re.compile(
    rf"\b({'|'.join(_LONG_PREFIXES)})?({'|'.join(_STEMS)})s?\b", re.IGNORECASE | re.ASCII
)


class Unit(NamedTuple):
    quantity: str
    size: float
    """In SI units."""


_UNITS = {
    name: Unit(quantity, size) for quantity, sizes in _SIZES.items() for name, size in sizes.items()
}


def find_unit(written: str) -> Unit | None:
    """In any letter case, unless two units differ by nothing else, as mV and MV do."""
    text = unicodedata.normalize("NFKC", written).replace("−", "-").replace("–", "-")
    text = _LONG_NAME.sub(
        lambda m: _LONG_PREFIXES.get((m[1] or "").lower(), "") + _STEMS[m[2].lower()], text
    )
    text = re.sub(r"[\^{}$]|\*\*", "", text.replace(" per ", "/")).strip()
    text = re.sub(r"[\s·⋅*.]+(\w+)-1$", r"/\1", text).replace(" ", "")
    if text in _UNITS or text == "Mm":
        return _UNITS.get(text)
    alike = [unit for name, unit in _UNITS.items() if name.lower() == text.lower()]
    return alike[0] if len(alike) == 1 else None


def factor(written: str, wanted: str) -> float:
    """What turns a number in the `written` unit into one in the `wanted`; else a `ValueError`."""
    if written == wanted:
        return 1.0
    given, target = find_unit(written), find_unit(wanted)
    if given and target and given.quantity == target.quantity:
        return given.size / target.size
    fault = f"a unit of {given.quantity}" if given else "not a known unit"
    others = [name for name in _SIZES[target.quantity] if name != wanted][:4] if target else []
    choices = f"{wanted}, or {', '.join(others)}" if others else wanted
    raise ValueError(f"which is {fault}; give it in {choices}")
