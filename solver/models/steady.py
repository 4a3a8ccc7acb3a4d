"""The steady state ū′ = f(ū; x) that takes given values at the ends."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.errors import ScenarioError
from solver.formula.tree import Array, Expr, Pair, evaluate, number, profile, substitute
from solver.system import SAMPLES

TOLERANCE = 1e-10
MOST_EVALUATIONS = 30_000
"""Of f, over all shots: a hopeless problem is refused within a second or two."""


def steady_state(
    slope: Pair,
    names: tuple[str, str],
    values: Sequence[float],
    sides: Sequence[str],
    length: float,
) -> Pair:
    """Integrate from the end at which both values are given, or shoot if they lie at both."""
    constants = dict(zip(names, values, strict=True))
    x = np.linspace(0, length, SAMPLES)
    if not any(evaluate(substitute(f, constants), x=x).any() for f in slope):
        return number(values[0]), number(values[1])

    integrate = _integrator(slope, names, length)
    start = np.array(values, dtype=float)
    if sides[0] != sides[1]:
        start = _shoot(integrate, start, free=sides.index("right"), length=length)
    solution = integrate(start, "left" not in sides)
    first, second = (_tabulated(x, row) for row in solution(x))
    return first, second


Integrator = Callable[[Array, bool], Callable[[Array], Array]]


def _no_steady_state(why: str) -> ScenarioError:
    return ScenarioError("model.steady", f"no steady state has these values: {why}")


def _integrator(slope: Pair, names: tuple[str, str], length: float) -> Integrator:
    from scipy.integrate import solve_ivp  # slow to import, and seldom needed

    budget = iter(range(MOST_EVALUATIONS))

    def rate(x: float, u: Array) -> Array:
        if next(budget, None) is None:
            raise _no_steady_state(f"the search for one stalls near x = {x:.4g}")
        result = np.array([evaluate(f, x=x, **dict(zip(names, u, strict=True))) for f in slope])
        if x in (0, length) and not np.isfinite(result).all():
            raise _no_steady_state(f"the source is not finite at x = {x:.4g}")
        return result

    def integrate(start: Array, backwards: bool) -> Callable[[Array], Array]:
        span = (length, 0) if backwards else (0, length)
        floor = TOLERANCE * 1e-2 * (np.abs(start).max() or 1)
        with np.errstate(all="ignore"):
            result = solve_ivp(
                rate, span, start, "DOP853", dense_output=True, rtol=TOLERANCE, atol=floor
            )
        if not result.success or not np.abs(result.y).max() < 1e50:
            raise _no_steady_state(f"it breaks down at x = {result.t[-1]:.4g}")
        return result.sol  # type: ignore[no-any-return]

    return integrate


def _shoot(integrate: Integrator, values: Array, free: int, length: float) -> Array:
    """The state at x = 0 from which variable `free` reaches its value at x = L: a secant search."""
    start, target = values.copy(), values[free]
    size = np.abs(values).max() or 1.0

    def miss(guess: float) -> float | None:
        start[free] = guess
        try:
            return float(integrate(start, False)(np.array([length]))[free, 0] - target)
        except ScenarioError:
            return None

    guesses = (target + size * step for step in (0, 0.1, -0.1, 1, -1, 10, -10))
    trials = ((guess, error) for guess in guesses if (error := miss(guess)) is not None)
    before, now = next(trials, None), next(trials, None)
    for _ in range(40):
        if before is None or now is None:
            break
        if abs(now[1]) <= 10 * TOLERANCE * size:
            start[free] = now[0]
            return start
        if now[1] == before[1]:
            break
        steps = (now[1] * (now[0] - before[0]) / (now[1] - before[1]) / 2**k for k in range(5))
        trials = ((now[0] - s, error) for s in steps if (error := miss(now[0] - s)) is not None)
        before, now = now, next(trials, None)
    raise _no_steady_state("shooting from x = 0 does not reach the value at x = L")


def _tabulated(x: Array, values: Array) -> Expr:
    from scipy.interpolate import CubicSpline

    return number(values[0]) if np.ptp(values) == 0 else profile(CubicSpline(x, values))
