"""The likelihood as printed (Palamara et al. 2016, eq. 9; thesis eq. 1.16 and 1.18).

Each survey is compared with the Gaussian started at time 0, as if surveys were independent. They
share one path, so intervals from it are too narrow. The sources do not say where the Gaussian
starts, so the other reading is here too: from the latent size at the survey before.
"""

import math

from popfate.arrays import Array
from popfate.closed_form.batches import over_points
from popfate.closed_form.data import NONE, POISSON, Data
from popfate.closed_form.moments import propagate, row_of
from popfate.errors import InputError
from popfate.observations.published import SMALLEST_VARIANCE, poisson_of_gaussian


def published_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    if data.observation not in (POISSON, NONE):
        raise InputError("The published likelihood is for Poisson surveys. Use filter or exact.")
    return over_points(_as_printed, data, rates, datasets)


def _as_printed(data: Data, s: int, coefficients: Array) -> float:
    c, first, total = row_of(coefficients), data.rows[s], 0.0
    start, m0, v0 = data.start_time[s], data.start_mean[s], data.start_variance[s]
    spent = v0 > 0  # an unknown start is read from the first survey
    if spent:
        m0 = (data.counts[first] + 0.5) / data.fraction[first]
        v0 = m0 / data.fraction[first]
    for row in range(first, data.rows[s + 1]):
        mean, variance = propagate(c, m0, v0, data.time[row] - start)
        variance = max(variance, SMALLEST_VARIANCE)
        count = data.counts[row]
        fraction = data.fraction[row]
        if data.observation == NONE:
            log_p = (
                -((count / fraction - mean) ** 2 / variance + math.log(2 * math.pi * variance)) / 2
            )
        else:
            log_p = poisson_of_gaussian(count, fraction * mean, fraction**2 * variance)
            log_p -= data.log_factorial[row]
        total += 0.0 if spent and row == first else log_p
    return total


def conditioned_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    """Return log-likelihoods of Poisson surveys from a known start, each given those before."""
    return over_points(_conditioned, data, rates, datasets)


def _conditioned(data: Data, s: int, coefficients: Array) -> float:
    c, total = row_of(coefficients), 0.0
    time, mean, variance = data.start_time[s], data.start_mean[s], 0.0
    for row in range(data.rows[s], data.rows[s + 1]):
        mean, variance = propagate(c, mean, variance, data.time[row] - time)
        time, y, f = data.time[row], data.counts[row], data.fraction[row]
        m, v = f * mean, f**2 * max(variance, SMALLEST_VARIANCE)
        log_p = poisson_of_gaussian(y, m, v)
        total += log_p - data.log_factorial[row]
        # The second moment follows from the first, by Stein's identity.
        first = math.exp(poisson_of_gaussian(y + 1, m, v) - log_p)
        second = (m - v) * first + (y + 1) * v
        mean, variance = first / f, min(max(second - first**2, 0.0), v) / f**2
    return total
