"""The true decay rate of the Kac-Goldstein model over gain and source strength."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Array, Complexes


def kac_goldstein_rates(gains: Array, thetas: Array) -> Array:
    """The rate for each constant θ (rows, positive if amplifying) and κ (columns), at γ = L = 1.

    For another speed and length, pass θL/γ and multiply the result by γ/L.

    The mirror symmetry splits the modes into those with even and with odd density. With
    z² = s(s − 2θ) and S = sinh(z/2)/z, they solve

        (1 + κ) s S + (1 − κ) cosh(z/2) = 0   and   (1 + κ) cosh(z/2) + (1 − κ)(s − 2θ) S = 0.

    Further up the spectrum Re s moves steadily towards θ + ln|κ|, so the supremum is that limit or
    belongs to one of the lowest modes. These are found for the whole map at once.
    """
    kappa, theta = gains[None, :, None], thetas[:, None, None]
    with np.errstate(divide="ignore"):
        limit = theta + np.log(np.abs(kappa))

    # One start lies to the right of every real root, and the others beside the first two waves.
    right = np.maximum(2 * theta, 0) + 0.1 + 0j * kappa
    beside = np.maximum(limit, theta - 3) + 1j * np.pi * np.array([0.8, 1.8])
    starts = np.concatenate([right, beside], axis=-1)
    found = [_newton(equation, starts, kappa, theta) for equation in (_even, _odd)]
    roots = np.concatenate(found, axis=-1)
    return np.asarray(-2 * np.fmax(np.fmax.reduce(roots.real, axis=-1), limit[..., 0]))


def kac_goldstein_edge(gains: Array) -> Array:
    """The θL/γ below which each gain is stable.

    At −ln|κ| the high frequencies cross the axis. A real mode crosses it, at s = 0 in the equation
    for odd density, at θ = (1 + κ)/(1 − κ).
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(-np.log(np.abs(gains)), (1 + gains) / (1 - gains)))


def _newton(equation: Callable[..., Complexes], s: Complexes, *given: Array) -> Complexes:
    """The zero reached from each start, or NaN. Each start has parameters of its own."""
    s, h, last_step = s.copy(), 1e-7, np.full(s.shape, np.inf)
    parameters = [np.broadcast_to(values, s.shape) for values in given]
    with np.errstate(all="ignore"):
        for _ in range(24):
            active = last_step > 1e-9
            at, rest = s[active], [values[active] for values in parameters]
            value = equation(at, *rest)
            step = value * h / (equation(at + h, *rest) - value)
            s[active], last_step[active] = at - step / np.maximum(1, np.abs(step)), np.abs(step)
    return np.where(last_step < 1e-5, s, np.nan)


def _sinhc(z: Complexes) -> Complexes:
    return np.asarray(np.sinc(1j * z / np.pi))


def _half_z(s: Complexes, theta: Array) -> Complexes:
    return np.asarray(np.sqrt(s * (s - 2 * theta)) / 2, dtype=complex)


def _even(s: Complexes, kappa: Array, theta: Array) -> Complexes:
    half = _half_z(s, theta)
    return np.asarray((1 + kappa) * s * _sinhc(half) / 2 + (1 - kappa) * np.cosh(half))


def _odd(s: Complexes, kappa: Array, theta: Array) -> Complexes:
    half = _half_z(s, theta)
    return np.asarray((1 + kappa) * np.cosh(half) + (1 - kappa) * (s / 2 - theta) * _sinhc(half))
