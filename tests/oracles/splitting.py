"""An independent solution of the linear Kac-Goldstein loop at a fixed gain, with γ = L = 1.

At CFL number 1 transport is an exact shift, jumps included, and the source has a closed form. Their
Strang splitting is of second order, and Richardson's extrapolation removes that term.
"""

import numpy as np

THETA = 1 / (2 * np.e)


def exact_averages(plus, minus, kappa, end_time, cells):
    coarse, fine = (_shifted(plus, minus, kappa, end_time, cells, k) for k in (2, 4))
    return (4 * fine - coarse) / 3


def exact_norm2(plus, minus, kappa, end_time):
    coarse, fine = (
        (_shifted(plus, minus, kappa, end_time, n, 1) ** 2).sum() / n for n in (1024, 2048)
    )
    return (4 * fine - coarse) / 3


def _shifted(plus, minus, kappa, end_time, cells, refinement):
    n = cells * refinement
    x = (np.arange(n) + 0.5) / n
    right, left = plus(x), minus(x)
    half_turn = np.expm1(THETA / n) / 2
    for _ in range(round(end_time * n)):
        turned = half_turn * (right - left)
        right, left = right + turned, left - turned
        right, left = np.append(kappa * left[0], right[:-1]), np.append(left[1:], kappa * right[-1])
        turned = half_turn * (right - left)
        right, left = right + turned, left - turned
    return np.array([right, left]).reshape(2, cells, refinement).mean(axis=2)
