"""A density or biomass: value = fraction * size * exp(e), with e ~ Normal(0, survey_sd^2).

A zero is a value somewhere below the limit of detection.
"""

import math

import numpy as np
from scipy.special import ndtr

from popfate.arrays import Array
from popfate.observations.family import Observation, Size, Survey


def lognormal_update(
    mean: float, variance: float, value: float, fraction: float, sd: float, limit: float
) -> tuple[float, float, float]:
    """Return log p(value), and the new mean and variance, by a Kalman update of log size."""
    prior_variance = math.log1p(variance / mean**2)
    log_size = math.log(mean) - prior_variance / 2
    total_sd = math.sqrt(prior_variance + sd**2)
    z = (math.log((value if value > 0 else limit) / fraction) - log_size) / total_sd
    log_density = -(z**2) / 2 - math.log(2 * math.pi) / 2
    if value > 0:
        log_p, shift, explained = log_density - math.log(total_sd * value), z, 1.0
    else:
        below = math.erfc(-z / math.sqrt(2)) / 2
        log_p = math.log(below) if z > -30 else log_density - math.log(-z - 1 / z)
        shift = -math.exp(log_density - log_p)
        explained = min(max(shift * (shift - z), 0.0), 1.0)
    log_size += prior_variance / total_sd * shift
    log_variance = prior_variance * (1 - explained * prior_variance / total_sd**2)
    mean = math.exp(log_size + log_variance / 2)
    return log_p, mean, mean**2 * math.expm1(log_variance)


def log_density(size: float, survey: Survey) -> float:
    value, sd = survey.count, survey.inputs[0]
    if size == 0:
        return -np.inf if value else 0.0
    z = math.log((value if value else survey.limit) / (survey.fraction * size)) / sd
    if value:
        return -(z**2) / 2 - math.log(math.sqrt(2 * math.pi) * sd * value)
    return np.log(math.erfc(-z / math.sqrt(2)) / 2)


def update(size: Size, survey: Survey) -> tuple[float, Size]:
    centre, lognormal, gamma = size
    mean = centre * math.exp(lognormal / 2)
    variance = mean**2 * (math.expm1(lognormal) * (1 + gamma) + gamma)
    log_p, mean, variance = lognormal_update(
        mean, variance, survey.count, survey.fraction, survey.inputs[0], survey.limit
    )
    return log_p, (mean**2 / math.sqrt(mean**2 + variance), math.log1p(variance / mean**2), 0.0)


def guide(survey: Survey) -> tuple[float, float]:
    if not survey.count > 0:
        return 0.0, np.inf
    return math.log(survey.count / survey.fraction), survey.inputs[0] ** 2


def log_variance(_expected: float, survey: Survey) -> float:
    return survey.inputs[0] ** 2


def cdf(size: tuple[Array, Array, Array], survey: Survey) -> tuple[Array, Array]:
    centre, lognormal, gamma = size
    value, demographic = np.maximum(survey.count, survey.limit), np.log1p(gamma)
    gap = np.log(value / (survey.fraction * centre)) + demographic / 2
    at_most = ndtr(gap / np.sqrt(lognormal + survey.inputs[0] ** 2 + demographic + 1e-300))
    return np.where(survey.count > 0, at_most, 0.0), at_most


def sample(sizes: Array, survey: Survey, random: np.random.Generator) -> Array:
    values = survey.fraction * sizes * random.lognormal(0, survey.inputs[0], sizes.shape)
    return np.where(values >= survey.limit, values, 0.0)


FAMILY = Observation(
    "lognormal",
    "lognormal readings of",
    log_density,
    sample,
    inputs=(("survey_sd", None),),
    update=update,
    guide=guide,
    log_variance=log_variance,
    cdf=cdf,
    whole=False,
)
