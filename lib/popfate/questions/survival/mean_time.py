"""One Weibull fit: a mean extinction time where the data hold one, and otherwise the reason."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import digamma, gammaln

from popfate.arrays import Array
from popfate.inference.optimise import find_modes
from popfate.inference.posterior import Estimate
from popfate.questions.survival.weibull import cumulative_hazard, interval_log_probability

OK, NONE_LOST, ALL_GONE = "ok", "no extinctions", "all gone before the first check"
NO_SHAPE, EXTRAPOLATED = "shape not identified", "too few extinctions"
# A mean this many times the last check, or an interval spanning this factor, is extrapolation.
_FURTHEST, _WIDEST = 10, 1000
_DROP = 1.959964**2 / 2  # of the log-likelihood at the ends of a 95% interval


class MeanTime(NamedTuple):
    status: str
    bound: tuple[float, float]  # on the mean time of these very units, with no model
    mean: Estimate | None = None
    scale: float = math.nan
    shape: float = math.nan

    def surviving(self, times: Array) -> Array:
        return np.exp(-cumulative_hazard(times, np.log(self.scale), self.shape))


def degeneracy(lower: Array, upper: Array) -> str:
    """Why the likelihood of these intervals has no maximum; OK if it has one."""
    lost, seen = np.isfinite(upper), lower > 0
    if not lost.any():
        return NONE_LOST
    if not seen.any():
        return ALL_GONE
    if lower.max() <= upper.min():  # all could have died at one instant: the shape runs to infinity
        return NO_SHAPE
    # With no loss between two checks, only a later check finding fewer can keep it above zero.
    if not (lost & seen).any() and np.log(upper[lost]).mean() <= np.log(lower[seen]).mean():
        return NO_SHAPE
    return OK


def fit_mean_time(lower: Array, upper: Array) -> MeanTime:
    """The interval is by profile likelihood, so it is positive and as skewed as it needs to be."""
    bound = float(lower.mean()), float(upper.mean())
    if (status := degeneracy(lower, upper)) != OK:
        return MeanTime(status, bound)
    intervals, weights = np.unique(np.column_stack([lower, upper]), axis=0, return_counts=True)
    last = intervals[np.isfinite(intervals)].max()

    def log_likelihood(log_scale: Array, log_shape: Array) -> Array:
        return (
            interval_log_probability(intervals[:, 0], intervals[:, 1], log_scale, np.exp(log_shape))
            @ weights
        )

    start = np.array([[np.log(last), 0.0]])
    mode = find_modes(lambda x, _: log_likelihood(x[..., :1], x[..., 1:]), start, tolerance=1e-10)
    if not mode.converged[0]:
        return MeanTime(NO_SHAPE, bound)
    log_scale, log_shape = mode.point[0]
    log_mean = log_scale + gammaln(1 + np.exp(-log_shape))
    if log_mean > np.log(_FURTHEST * last):
        return MeanTime(EXTRAPOLATED, bound)

    def above_threshold(log_time: float) -> float:
        best = minimize_scalar(
            lambda k: -log_likelihood(log_time - gammaln(1 + np.exp(-k)), k),
            bounds=(log_shape - 3, log_shape + 3),
        )
        return float(-best.fun - mode.value[0] + _DROP)

    reach = np.log(_WIDEST)
    if max(above_threshold(log_mean - reach), above_threshold(log_mean + reach)) > 0:
        return MeanTime(EXTRAPOLATED, bound)
    ends = [
        math.exp(brentq(above_threshold, log_mean, log_mean + side, xtol=1e-6))
        for side in (-reach, reach)
    ]
    slope = np.array([1, -digamma(1 + np.exp(-log_shape)) * np.exp(-log_shape)])
    mean, relative_sd = math.exp(log_mean), math.sqrt(slope @ mode.covariance[0] @ slope)
    return MeanTime(
        OK,
        bound,
        Estimate(mean, mean * relative_sd, *ends),
        math.exp(log_scale),
        math.exp(log_shape),
    )


def observed_survival(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The check times, and the share alive at each without a model (Turnbull 1976)."""
    checks = np.unique(np.r_[0.0, lower, upper[np.isfinite(upper)]])
    first, last = np.searchsorted(checks, lower), np.searchsorted(checks, upper)
    mass = np.full(checks.size, 1 / checks.size)  # after each check, up to the next
    for _ in range(500):
        total = np.r_[0.0, np.cumsum(mass)]
        share = 1 / (total[last] - total[first]) / lower.size
        claims = np.cumsum(
            np.bincount(first, share, total.size) - np.bincount(last, share, total.size)
        )[:-1]
        mass, before = mass * claims.clip(0), mass
        if np.abs(mass - before).max() < 1e-8:
            break
    return checks, np.cumsum(mass[::-1])[::-1]
