"""Elementary functions and the maximum without branches, so that loops over them vectorize.

numba vectorizes `math.cos` only with Intel's SVML, which is neither free nor portable.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from solver.arrays import Array
from solver.scheme.compiled import compiled, inlined, unrolled

WIDEST_ANGLE = 1e6
WIDEST_EXPONENT = 700.0
UNDERFLOW = -746.0
"""Below this, exp is zero."""
SATURATED = 20.0
"""From here on, tanh is one."""

ROUNDER = 1.5 * 2.0**52
"""Adding this rounds to a whole number, and leaves that number in the lowest bits."""

# Each constant is split so that a whole multiple of its head is exact.
PI_HEAD = math.ldexp(round(math.ldexp(math.pi, 28)), -28)
PI_TAIL = math.pi - PI_HEAD + math.sin(math.pi)
LN2_HEAD = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
LN2_TAIL = math.log(2) - LN2_HEAD + 2.3190468138462996e-17  # ln 2 less its nearest float


def _sine_series(terms: int) -> tuple[float, ...]:
    """sin(r)/r in powers of r² on |r| ≤ π/2, highest first.

    Chebyshev's economization folds the tail of the Taylor series into its head.
    """
    taylor = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(terms + 4)])
    tail = Polynomial(np.where(np.arange(taylor.size) < terms, 0, taylor))
    folded = tail.convert([0, (math.pi / 2) ** 2], Chebyshev).truncate(terms)
    return tuple((taylor[:terms] + folded.convert(kind=Polynomial).coef).tolist()[::-1])


SINE_SERIES = _sine_series(8)
EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
EXPM1_SERIES = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
MAGNITUDE = 2**63 - 1


@inlined
def to_bits(value: float) -> int:
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inlined
def from_bits(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@unrolled
def horner(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inlined
def _shifted_sine(x: float, turns: float) -> float:
    """sin(x + turns·π), from the series about the nearest zero."""
    rounded = x * (1 / math.pi) + turns + ROUNDER
    zero = rounded - ROUNDER - turns
    rest = x - zero * PI_HEAD - zero * PI_TAIL
    value = rest * horner(SINE_SERIES, rest * rest)
    return from_bits(to_bits(value) ^ (to_bits(rounded) << 63))


@inlined
def sine(x: float) -> float:
    """For |x| up to WIDEST_ANGLE."""
    return _shifted_sine(x, 0.0)


@inlined
def cosine(x: float) -> float:
    return _shifted_sine(x, 0.5)


@inlined
def _reduced(x: float) -> tuple[float, int]:
    """x less the nearest multiple k of ln 2, and what must be added to a float's bits for · 2^k."""
    rounded = x * (1 / math.log(2)) + ROUNDER
    doublings = rounded - ROUNDER
    return x - doublings * LN2_HEAD - doublings * LN2_TAIL, to_bits(rounded) << 52


@inlined
def exponential(x: float) -> float:
    """For |x| up to WIDEST_EXPONENT."""
    rest, shift = _reduced(x)
    return from_bits(to_bits(horner(EXP_SERIES, rest)) + shift)


@inlined
def _exponential_less_one(x: float) -> float:
    """Without the cancellation near zero."""
    rest, shift = _reduced(x)
    power = from_bits(to_bits(1.0) + shift)
    return power * rest * horner(EXPM1_SERIES, rest) + (power - 1)


@inlined
def hyperbolic_tangent(x: float) -> float:
    """For any x but NaN."""
    rise = _exponential_less_one(2 * min(abs(x), SATURATED))
    return math.copysign(rise / (rise + 2), x)


@inlined
def hyperbolic_sine(x: float) -> float:
    """For |x| up to WIDEST_EXPONENT."""
    rise = _exponential_less_one(abs(x))
    return math.copysign(0.5 * (rise + rise / (rise + 1)), x)


@inlined
def hyperbolic_cosine(x: float) -> float:
    """For |x| up to WIDEST_EXPONENT."""
    growing = exponential(abs(x))
    return 0.5 * (growing + 1 / growing)


@compiled
def largest_magnitude(values: Array) -> float:
    """max |values|, or NaN if there is one: without their sign, floats sort like their bits."""
    top = 0
    for j in range(values.size):
        top = max(top, to_bits(values[j]) & MAGNITUDE)
    return from_bits(top)
