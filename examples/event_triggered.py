"""An event-triggered law beside M: `python examples/event_triggered.py`, with kappastar installed.

The ends stay closed, which costs nothing, for as long as ‖R‖² is ahead of its schedule. When it is
about to fall behind they open, until it has a lead again.
"""

import math
from typing import Any

import numpy as np

import kappastar

RATE = 0.3
OPEN_AT, CLOSE_AT = 0.8, 0.6


class EventTriggered:
    def __init__(self) -> None:
        self.first = math.nan
        self.gain = 1.0
        self.switches = 0

    def __call__(self, t: float, state: Any) -> float:
        norm2 = float(np.mean(state.plus**2 + state.minus**2))
        self.first = norm2 if t == 0 else self.first
        share = norm2 / (self.first * math.exp(-RATE * t))
        gain = 0.5 if share > OPEN_AT else 1.0 if share < CLOSE_AT else self.gain
        self.switches += gain != self.gain
        self.gain = gain
        return gain


scenario = kappastar.Scenario.from_dict(
    {"control": {"law": "M", "rate": RATE}, "grid": {"cells": 128, "end_time": 20}}
)
law = EventTriggered()
triggered = kappastar.simulate(scenario, controller=law, period=0.05)
under_m = kappastar.simulate(scenario)

for name, run in (("M", under_m), (f"Event-triggered, {law.switches} switches", triggered)):
    print(f"{name}: effort {run.summary.effort:.3f}. {run.verdict().headline}")
