"""Extinction times known only to lie between two checks (Palamara's thesis, eq. 4.1)."""

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array


def cumulative_hazard(time: ArrayLike, log_scale: ArrayLike, shape: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(np.clip(np.multiply(shape, np.log(time) - log_scale), -700, 700))


def interval_log_probability(
    lower: Array, upper: Array, log_scale: ArrayLike, shape: ArrayLike
) -> Array:
    """Of a Weibull time in (lower, upper]. `upper` is infinite if it was alive at the
    last check."""
    before, after = (cumulative_hazard(time, log_scale, shape) for time in (lower, upper))
    return np.log(-np.expm1(np.minimum(before - after, -1e-300))) - before
