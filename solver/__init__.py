"""Boundary feedback control of semilinear hyperbolic systems.

The names in `__all__` are the public API, and stay. The modules behind them are internal.
"""

from solver.engine.simulation import simulate, stream
from solver.errors import ScenarioError
from solver.run import Run
from solver.scenario import Scenario
from solver.scenario.files.scenarios import load
from solver.sweeping import sweep

__all__ = ["Run", "Scenario", "ScenarioError", "load", "simulate", "stream", "sweep"]
