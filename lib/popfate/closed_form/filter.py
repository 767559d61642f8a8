"""The filter likelihood: carry the size's mean and variance from survey to survey."""

from popfate.arrays import Array
from popfate.closed_form.batches import over_points
from popfate.closed_form.data import BINOMIAL, NONE, POISSON, Data
from popfate.closed_form.moments import propagate, row_of
from popfate.errors import InputError
from popfate.models.logistic import SURVEY_SD
from popfate.observations.binomial import binomial_update
from popfate.observations.lognormal import lognormal_update
from popfate.observations.poisson import poisson_update


def filter_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    if data.observation == NONE:
        raise InputError("The filter needs poisson, binomial or lognormal surveys.")
    return over_points(_of_series, data, rates, datasets)


def _of_series(data: Data, s: int, coefficients: Array) -> float:
    c, total = row_of(coefficients), 0.0
    errors = data.observation, coefficients[SURVEY_SD], data.detection_limit
    time, mean, variance = data.start_time[s], data.start_mean[s], data.start_variance[s]
    for row in range(data.rows[s], data.rows[s + 1]):
        mean, variance = propagate(c, mean, variance, data.time[row] - time)
        survey = data.counts[row], data.fraction[row], data.log_factorial[row]
        log_p, mean, variance = _update(mean, variance, survey, errors)
        total, time = total + log_p, data.time[row]
    return total


def _update(
    mean: float,
    variance: float,
    survey: tuple[float, float, float],
    errors: tuple[int, float, float],
) -> tuple[float, float, float]:
    count, fraction, log_factorial = survey
    observation, sd, detection_limit = errors
    if observation == POISSON:
        log_p, mean, variance = poisson_update(mean, variance, count, fraction)
        return log_p - log_factorial, mean, variance
    if observation == BINOMIAL:
        return binomial_update(mean, variance, count, fraction, log_factorial)
    return lognormal_update(mean, variance, count, fraction, sd, detection_limit)
