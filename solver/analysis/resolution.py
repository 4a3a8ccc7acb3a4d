"""Can a run be trusted? Repeat it on twice the cells, and see how far it moves."""

import math
from typing import NamedTuple

from solver.run import Run
from solver.scenario import Scenario

NORM_FACTOR = 1.3
RATE_SHARE = 0.1
TIME_SHARE = 0.05
"""Beyond these, a move in the final ‖R‖², the observed rate or the time of blow-up matters."""


class Resolution(NamedTuple):
    cells: int
    """Of the finer run."""
    matters: bool
    text: str


def refined(scenario: Scenario) -> Scenario:
    return scenario.replace({"grid.cells": 2 * scenario.grid.cells})


def compare(run: Run, finer: Run) -> Resolution:
    cells, ours, theirs = finer.scenario.grid.cells, run.summary, finer.summary
    if "blow-up" in (run.status, finer.status):
        matters = abs(theirs.end_time / max(ours.end_time, 1e-300) - 1) > TIME_SHARE
        matters |= run.status != finer.status
        blown = f"it blows up at t = {theirs.end_time:.3g}"
        moves = [blown if finer.status == "blow-up" else "it does not blow up"]
    else:
        matters, moves = False, []
        if ours.norm2_end > 0 and theirs.norm2_end > 0:
            ratio = ours.norm2_end / theirs.norm2_end
            matters = not 1 / NORM_FACTOR <= ratio <= NORM_FACTOR
            moves.append(f"the final ‖R‖² {_moved(ratio)}")
        if ours.observed_rate is not None and theirs.observed_rate is not None:
            shift = theirs.observed_rate - ours.observed_rate
            unfelt = math.log(NORM_FACTOR) / ours.end_time  # for a rate near zero
            matters |= abs(shift) > max(RATE_SHARE * abs(ours.observed_rate), unfelt)
            moves.append(f"the rate is {theirs.observed_rate:.3g}")
        if ours.meets_rate != theirs.meets_rate:
            matters = True
            moves.append("the desired decay is " + ("met" if theirs.meets_rate else "missed"))
    advice = "Use more cells." if matters else "That is little change."
    text = f"On {cells} cells {' and '.join(moves) or 'nothing moves'}. {advice}"
    return Resolution(cells, matters, text)


def _moved(ratio: float) -> str:
    factor, direction = (ratio, "smaller") if ratio > 1 else (1 / ratio, "larger")
    if factor >= NORM_FACTOR:
        return f"is {factor:.2g} times {direction}" if factor < 10 else f"is far {direction}"
    change = abs(1 / ratio - 1)
    return f"is {change:.0%} {direction}" if change >= 0.01 else "moves by under 1%"
