"""Backstepping from one sensor, with few updates. Run this file with kappastar installed.

The valve keeps its last input until the one that the law proposes differs from it by a share of
the estimate's size. The pipe is unstable without control, and only R⁺(t, L) is measured.
"""

from typing import Any

import numpy as np

import kappastar

THRESHOLD = 0.3
PERIOD = 0.01


class EventTriggered:
    def __init__(self) -> None:
        self.held: Any = None
        self.updates = 0

    def __call__(self, t: float, state: Any) -> kappastar.Action:
        allowed = THRESHOLD * np.sqrt(np.mean(state.plus**2 + state.minus**2))
        if self.held is None or abs(state.proposed.inputs[1] - self.held.inputs[1]) > allowed:
            self.held = state.proposed
            self.updates += 1
        return self.held


scenario = kappastar.Scenario(
    model={
        "name": "custom",
        "source_plus": "1.5*Rm",
        "source_minus": "2*Rp",
        "coupling": [[0, 0.25], [0, 0]],
        "actuation": [[0, 0], [1, 0]],
    },
    control={"law": "backstepping", "gain": 0},
    observer={"kind": "backstepping"},
    initial={"plus": "sin(pi*x)^2", "minus": "0"},
    grid={"cells": 64, "end_time": 10},
)
law = EventTriggered()
triggered = kappastar.simulate(scenario, controller=law, period=PERIOD)
periodic = kappastar.simulate(scenario, controller=lambda t, state: state.proposed, period=PERIOD)
uncontrolled = kappastar.simulate(scenario.replace({"control.law": "fixed-gain"}))

for name, run in (
    ("No input", uncontrolled),
    (f"Periodic, {round(scenario.grid.end_time / PERIOD)} updates", periodic),
    (f"Event-triggered, {law.updates} updates", triggered),
):
    print(f"{name}: ‖R‖² goes from {run.series.norm2[0]:.3g} to {run.summary.norm2_end:.3g}.")
