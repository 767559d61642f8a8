"""The chance that n0 invaders reach a target size in a fluctuating environment.

Pande, Tsubery & Shnerb (2022), eq. 6 and 20. We derived both from the paper's prose, and test them
against exact chains. Parameters are per dwell time, and arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from popfate.arrays import Array
from popfate.errors import InputError

# Stands in for no demographic noise at all, which both formulas reach only as a limit.
_LEAST_VARIANCE = 1e-140


def diffusion_chance(
    n0: ArrayLike,
    target: ArrayLike,
    *,
    growth: ArrayLike,
    demographic: ArrayLike,
    environmental: ArrayLike,
) -> Array:
    """Return the chance of reaching `target` before dying out, by the diffusion formula.

    A step in n has mean growth n, and variance demographic n + environmental n^2.

    Args:
        n0: The number of invaders.
        target: The size that counts as success.
        growth: The mean step in n, per head.
        demographic: Vd, the demographic variance per step.
        environmental: Ve, the environmental variance per step.
    """
    mean, vd, ve = _checked(growth, demographic, environmental)
    return _chance(n0, target, (ve - 2 * mean) / vd, ve / vd)


def wkb_chance(
    n0: ArrayLike,
    target: ArrayLike,
    *,
    growth: ArrayLike,
    demographic: ArrayLike,
    environmental: ArrayLike,
) -> Array:
    """Return the chance of reaching `target` before dying out, by the WKB formula.

    A step in ln n has mean E0 - Vd / 2n and variance Ve + Vd / n.

    Args:
        n0: The number of invaders.
        target: The size that counts as success.
        growth: E0, the mean step in ln n without demographic noise.
        demographic: Vd, the demographic variance per step.
        environmental: Ve, the environmental variance per step.
    """
    return _chance(n0, target, *_wkb_terms(*_checked(growth, demographic, environmental)))


def secure_size(
    *, growth: ArrayLike, demographic: ArrayLike, environmental: ArrayLike, risk: float = 0.01
) -> Array:
    """The size above which the WKB chance of ever dying out is below `risk`; infinite if none.

    Args:
        growth: E0, the mean step in ln n without demographic noise.
        demographic: Vd, the demographic variance per step.
        environmental: Ve, the environmental variance per step.
        risk: The acceptable chance, between 0 and 1.
    """
    if not 0 < risk < 1:
        raise InputError(f"risk must be between 0 and 1, not {risk}.")
    slope, bend = _wkb_terms(*_checked(growth, demographic, environmental))
    with np.errstate(all="ignore"):
        plain = np.log(risk) / slope
        return np.where(slope < 0, plain * exprel(bend * plain), np.inf)[()]


def extinction_threshold(demographic: ArrayLike, environmental: ArrayLike) -> Array:
    """The size at which the two noises are equal (eq. 21)."""
    with np.errstate(all="ignore"):
        return np.divide(demographic, environmental)


def backward_chances(transitions: Array) -> Array:
    """The exact chance from each size, 0 to the target (eq. 1).

    `transitions` has a row per size below the target, and a last column for reaching it.
    """
    inner = np.eye(len(transitions) - 1) - transitions[1:, 1:-1]
    return np.r_[0.0, np.linalg.solve(inner, transitions[1:, -1]).clip(0, 1), 1.0]


def _checked(
    growth: ArrayLike, demographic: ArrayLike, environmental: ArrayLike
) -> tuple[Array, Array, Array]:
    mean, vd, ve = (
        np.asarray(value, dtype=float) for value in (growth, demographic, environmental)
    )
    if not (np.isfinite(mean + vd + ve) & (vd >= 0) & (ve >= 0)).all():
        raise InputError("growth must be finite, and both variances finite and at least 0.")
    return mean, np.maximum(vd, _LEAST_VARIANCE), ve


def _wkb_terms(mean: Array, vd: Array, ve: Array) -> tuple[Array, Array]:
    """q R and R. With b^2 = Ve + E0^2, q = -2 asinh(E0 / sqrt Ve) / b, and R = -2 E0 / (q Vd)."""
    with np.errstate(all="ignore"):
        spread = mean * np.sqrt(ve + mean**2) / np.arcsinh(mean / np.sqrt(ve))
        return -2 * mean / vd, np.where(mean == 0, ve, spread) / vd


def _chance(n0: ArrayLike, target: ArrayLike, slope: Array, bend: Array) -> Array:
    """(1 - (1 + R n0)^q) / (1 - (1 + R target)^q), given slope = q R and bend = R.

    Written as exp(slope S) with S = ln(1 + R n) / R, each limit is an ordinary value.
    """
    start, end = np.asarray(n0, dtype=float), np.asarray(target, dtype=float)
    if not ((start >= 0) & (end > 0)).all():
        raise InputError("n0 must be at least 0, and the target above 0.")
    with np.errstate(all="ignore"):
        near, far = (
            np.where(bend > 0, np.logaddexp(0, np.log(bend) + np.log(n)) / bend, n)
            for n in (start, end)
        )
        ratio = np.expm1(-np.abs(slope) * near) / np.expm1(-np.abs(slope) * far)
        chance = np.where(slope > 0, np.exp(slope * (near - far)), 1.0) * ratio
        chance = np.where((slope == 0) | (np.abs(slope) * far < 1e-200), near / far, chance)
    return np.where(start >= end, 1.0, chance)[()]
