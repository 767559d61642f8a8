"""The quasi-stationary distribution and mean times to extinction (thesis section 3.6.2).

Times pass the range of a float, and a solver that subtracts fails from about 1e16. These
recursions add positive terms in log space, at a cost linear in the ceiling.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from popfate.arrays import Array
from popfate.errors import InputError, require_whole
from popfate.exact.general_chain import chain_mean_times, chain_quasi_stationary
from popfate.jit import kernel
from popfate.models.birth_death import BirthDeath
from popfate.models.one_species import AnyModel, needs_general_chain, one_species

LN_10 = math.log(10)
_TOLERANCE, _MAX_ITERATIONS = 1e-10, 500


class QuasiStationary(NamedTuple):
    """The sizes of a population that has lasted a long time, and its mean time left."""

    log10_probability: Array  # by size, from 0
    log10_mean_time: float

    @property
    def probability(self) -> Array:
        return 10.0**self.log10_probability


def quasi_stationary(model: AnyModel) -> QuasiStationary:
    """Find the long-run law of the size given survival, over sizes that one individual can found.

    This is the iteration of eq. 3.28, shifted each time by a lower bound on the extinction rate
    (Noda 1971). Unshifted, it stalls where two stable states last about equally long.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
    """
    if needs_general_chain(model := one_species(model)):
        probability, time = chain_quasi_stationary(model, model.finite_top())
        with np.errstate(divide="ignore"):
            return QuasiStationary(np.log10(probability), math.log10(time))
    births, deaths = model.table(max(model.finite_top(), 1))
    births[-1] = 0.0
    top = 1 + int(np.argmax(births[1:] == 0))
    if not deaths[1 : top + 1].all():
        raise InputError("Some size has no deaths, so there is no quasi-stationary distribution.")
    with np.errstate(divide="ignore"):
        log_births, log_deaths = np.log(births[1 : top + 1]), np.log(deaths[1 : top + 1])
    log_p, log_shift = np.r_[0.0, np.full(top - 1, -np.inf)], -np.inf
    for _ in range(_MAX_ITERATIONS):
        following = _shifted_solve(log_births, log_deaths, log_p, log_shift)
        if np.isnan(following[0]):  # the shift has met the rate to within rounding
            break
        ratios, total = log_p - following, np.logaddexp.reduce(following)
        log_p, log_rate = following - total, np.logaddexp(log_shift, -total)
        # The rate, less the shift, lies between the least and the greatest ratio.
        gap = np.exp(np.minimum(np.array([ratios.min(), ratios.max()]) - log_rate, 9))
        if gap[1] - gap[0] < _TOLERANCE:
            break
        log_shift = np.logaddexp(log_shift, ratios.min() - 1e-3)
    else:
        raise InputError("The quasi-stationary distribution of these rates did not converge.")
    padded = np.pad(log_p, (1, births.size - top - 1), constant_values=-np.inf)
    return QuasiStationary(padded / LN_10, float(-log_rate / LN_10))


def log10_mean_times(model: BirthDeath, top: int = 0) -> Array:
    """From each size, 0 to the ceiling or `top` (eq. 3.30); infinite if it may never end."""
    with np.errstate(divide="ignore"):
        if needs_general_chain(model):
            return np.log10(chain_mean_times(model, model.finite_top(top)))
        log_births, log_deaths = np.log(model.table(model.finite_top(top)))
    return _log_mean_times(log_births, log_deaths) / LN_10


def log10_mean_extinction_time(model: AnyModel, *, n0: ArrayLike | None = None) -> float:
    """Return log10 of the mean time to extinction (eq. 3.31); infinite if it may never happen.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: A size, or probabilities of sizes 0, 1, ... Default: the quasi-stationary distribution.
    """
    model = one_species(model)
    if n0 is None:
        certain = log10_mean_times(model, 1)[1] < np.inf
        return quasi_stationary(model).log10_mean_time if certain else math.inf
    if np.ndim(n0) == 0:
        size = require_whole("n0", n0)
        return float(log10_mean_times(model, size)[size])
    start = np.asarray(n0, dtype=float)
    if start.ndim != 1 or not (start >= 0).all() or abs(start.sum() - 1) > 1e-6:
        raise InputError("n0 must be one size, or probabilities by size that add up to 1.")
    possible = np.flatnonzero(start)
    logs = log10_mean_times(model, start.size - 1)[possible] * LN_10
    return float(logsumexp(logs + np.log(start[possible])) / LN_10)


@kernel
def _log_step_times(log_births: Array, log_deaths: Array) -> Array:
    """The mean time to fall from n to n - 1, which is (1 + B t[n + 1]) / D."""
    steps, above = np.full(log_births.size, -np.inf), -np.inf
    for n in range(log_births.size - 1, 0, -1):
        detours = log_births[n] + above if log_births[n] > -np.inf else -np.inf
        steps[n] = above = np.logaddexp(0.0, detours) - log_deaths[n]
    return steps


@kernel
def _log_mean_times(log_births: Array, log_deaths: Array) -> Array:
    times = _log_step_times(log_births, log_deaths)
    for n in range(1, times.size):
        times[n] = np.logaddexp(times[n - 1], times[n])
    return times


@kernel
def _shifted_solve(log_births: Array, log_deaths: Array, log_x: Array, log_shift: float) -> Array:
    """log y, where y (-Q - shift) = x on the living states; NaN if the shift is too large."""
    size = log_x.size
    pivots, y = np.empty(size), np.empty(size)
    excess, tail = -np.inf, -np.inf
    for n in range(size - 1, -1, -1):
        lost = np.logaddexp(log_shift, log_births[n] + excess)
        if lost >= log_deaths[n]:
            return np.full(1, np.nan)
        pivots[n] = log_deaths[n] + math.log1p(-math.exp(lost - log_deaths[n]))
        y[n] = np.logaddexp(log_x[n], tail)  # with no shift, the tail sums of x
        excess, tail = lost - pivots[n], y[n] + (log_deaths[n] - pivots[n])
    from_below = -np.inf
    for n in range(size):
        y[n] = np.logaddexp(y[n], from_below) - pivots[n]
        from_below = log_births[n] + y[n]
    return y
