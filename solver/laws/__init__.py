"""The control laws: every file in this folder that defines a `Law` is found here."""

import importlib
import pkgutil

from solver.laws.base import REGISTERED, Key, Law
from solver.laws.fixed_gain import FixedGain
from solver.laws.m import M
from solver.laws.min_norm import MinNorm

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

LAWS = {law.name: law for law in sorted(REGISTERED, key=lambda law: (law.order, law.name))}
KEYS = {key.name: key for law in LAWS.values() for key in law.keys}
"""The keys of `control` besides `law` and `rate`."""
COMPARED_LAWS = tuple(name for name, law in LAWS.items() if law.compared)

DEFAULT_LAW = M
CONSTANT_GAIN_LAW = FixedGain
RECOMMENDED_LAW = MinNorm

__all__ = [
    "COMPARED_LAWS",
    "CONSTANT_GAIN_LAW",
    "DEFAULT_LAW",
    "KEYS",
    "LAWS",
    "RECOMMENDED_LAW",
    "Key",
    "Law",
]
