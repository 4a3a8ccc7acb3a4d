"""What a constant gain does to a system, what can be proved of it, and which gain is best."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.analysis.spectrum.eigenvalues import PRECISE, ROUGH, Spectra
from solver.analysis.spectrum.problem import Complexes
from solver.analysis.spectrum.survey import GAINS, GUARANTEES, survey_of
from solver.laws import CONSTANT_GAIN_LAW
from solver.scenario import Scenario

ROUNDING = 1e-9
"""A rate below this, times the crossing time, is zero."""
BISECTIONS = 16


@dataclass(frozen=True, eq=False)
class Stability:
    """A system linearized at its steady state, under a constant gain. Rates are those of ‖R‖²."""

    gain: float
    rate: float
    """The true one: negative for growth, and infinite if all is gone in finite time."""
    eigenvalues: Complexes
    """Rightmost first. Short waves may set the rate without any of these doing so."""
    guarantees: dict[str, float]
    """The rate that each argument proves, or −∞. One that does not cover the system is left out."""
    best_gain: float | None
    """The largest constant gain whose true rate is at least `control.rate`, if there is one."""


def stability(scenario: Scenario) -> Stability:
    """What the Stability page shows at the scenario's `control.gain`, or at 0.5 if it has none.

    Args:
        scenario: Only its model, `control.gain` and `control.rate` matter.

    Raises:
        ScenarioError: If the system has no linearization, or its spectrum cannot be computed.

    >>> import kappastar
    >>> found = kappastar.stability(kappastar.Scenario.from_dict({"control": {"gain": 0.5}}))
    >>> round(found.rate, 3), round(found.guarantees["M"], 3), round(found.best_gain, 3)
    (1.018, 0.559, 0.505)
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("expected a Scenario; build one with Scenario.from_dict or load")
    survey, gain = survey_of(scenario.system), at_constant_gain(scenario).control.gain
    spectrum = survey.spectra.at(gain)
    values = spectrum.eigenvalues
    values = np.concatenate([values, values[values.imag > 0].conj()])
    guarantees = {
        name: -math.inf if np.isnan(rates[0]) else float(rates[0])
        for name in GUARANTEES
        if (rates := survey.rates(name, np.array([gain]))) is not None
    }
    best = best_gain(survey.spectra, scenario.control.rate)
    return Stability(
        gain, spectrum.rate, values[np.argsort(-values.real, kind="stable")], guarantees, best
    )


def at_constant_gain(scenario: Scenario) -> Scenario:
    return scenario.replace({"control.law": CONSTANT_GAIN_LAW.name})


def best_gain(
    spectra: Spectra, rate: float, pause: Callable[[], object] = lambda: None
) -> float | None:
    """The largest gain with at least this true rate. `pause` is called between spectra."""
    wanted = rate - ROUNDING / spectra.problem.longest

    def true_rate(gain: float, margin: float = ROUGH) -> float:
        pause()
        return spectra.at(gain, margin).rate

    def reaches(gain: float) -> bool:
        """From the cheapest test to the dearest."""
        return -2 * spectra.limit(gain) >= wanted and all(
            true_rate(gain, margin) >= wanted for margin in (ROUGH, PRECISE)
        )

    gains = GAINS[::-1].tolist()
    low = next(filter(reaches, gains), None)
    if low is None:  # the range of such gains may be narrower than the steps
        low = _peak(true_rate, max(gains, key=true_rate), GAINS[1] - GAINS[0])
        if not reaches(low):
            return None
    high = min((gain for gain in gains if gain > low), default=low)
    for _ in range(BISECTIONS if high > low else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if reaches(middle) else (low, middle)
    return float(low)


def rounded_gain(spectra: Spectra, gain: float, rate: float) -> float:
    """The best gain in as few digits as still reach the rate, and at least three."""
    for digits in (3, 4, 5) if gain else ():
        scale = 10 ** (digits - 1 - math.floor(math.log10(abs(gain))))
        short = math.floor(gain * scale + 1e-9) / scale
        if spectra.at(short).rate >= rate - ROUNDING / spectra.problem.longest:
            return float(short)
    return gain


def _peak(function: Callable[[float], float], gain: float, step: float) -> float:
    for _ in range(BISECTIONS):
        step /= 2
        gain = max(gain, max(gain - step, -1), min(gain + step, 1), key=function)
    return gain
