"""The filter likelihood: carry the size's mean and variance from survey to survey."""

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.jit import kernel
from popfate.likelihoods.data import BINOMIAL, NONE, POISSON, Data
from popfate.likelihoods.moments import Row, propagate, row_of
from popfate.likelihoods.observation import (
    Update,
    binomial_update,
    lognormal_update,
    poisson_update,
)
from popfate.models.logistic import SURVEY_SD


def filter_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    if data.observation == NONE:
        raise InputError("The filter needs poisson, binomial or lognormal surveys.")
    return _all(data, rates, datasets)


@kernel
def _all(data: Data, rates: Array, datasets: Array) -> Array:
    out = np.zeros(rates.shape[:2])
    for i, dataset in enumerate(datasets):
        for point in range(rates.shape[1]):
            total = 0.0
            for s in range(data.series[dataset], data.series[dataset + 1]):
                c: Row = row_of(rates[i, point, data.group[s]])
                sd = rates[i, point, data.group[s], SURVEY_SD]
                time, mean, variance = (
                    data.start_time[s],
                    data.start_mean[s],
                    data.start_variance[s],
                )
                for row in range(data.rows[s], data.rows[s + 1]):
                    mean, variance = propagate(c, mean, variance, data.time[row] - time)
                    survey = data.counts[row], data.fraction[row], data.log_factorial[row]
                    errors = data.observation, sd, data.detection_limit
                    log_p, mean, variance = _update(mean, variance, survey, errors)
                    total, time = total + log_p, data.time[row]
            out[i, point] = total
    return out


@kernel
def _update(
    mean: float,
    variance: float,
    survey: tuple[float, float, float],
    errors: tuple[int, float, float],
) -> Update:
    count, fraction, log_factorial = survey
    observation, sd, detection_limit = errors
    if observation == POISSON:
        log_p, mean, variance = poisson_update(mean, variance, count, fraction)
        return log_p - log_factorial, mean, variance
    if observation == BINOMIAL:
        return binomial_update(mean, variance, count, fraction, log_factorial)
    return lognormal_update(mean, variance, count, fraction, sd, detection_limit)
