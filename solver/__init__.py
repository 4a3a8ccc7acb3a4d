"""Boundary feedback control of semilinear hyperbolic systems.

The names in `__all__` are the public API, and stay. The modules behind them are internal.
"""

from solver.analysis.stability import stability
from solver.api import simulate, stream, sweep
from solver.errors import ScenarioError
from solver.run import Run
from solver.scenario import Scenario
from solver.scenario.files.scenarios import load

__all__ = ["Run", "Scenario", "ScenarioError", "load", "simulate", "stability", "stream", "sweep"]
