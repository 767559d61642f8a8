"""None is counted twice: count ~ Binomial(size, fraction). At a fraction of 1 it is a census."""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import negative_binomial
from popfate.observations.family import Observation, Size, Survey
from popfate.observations.mixture import count_cdf, integrated, nodes_for_count


def binomial_update(
    mean: float, variance: float, count: float, fraction: float, log_factorial: float
) -> tuple[float, float, float]:
    """Return log p(count), and the new mean and variance of the size."""
    if mean <= 0:
        return (0.0 if count == 0 else -np.inf), 0.0, 0.0
    excess, expected = variance / mean - 1, fraction * mean
    dispersion = 1 + fraction * excess  # the count's variance over its mean
    if excess >= 0:  # a negative binomial size is conjugate to thinning
        unseen = (1 - fraction) * (mean + excess * count) / dispersion
        log_p = negative_binomial(count, expected, fraction * excess) - log_factorial
        return log_p, count + unseen, unseen * (1 + excess) / dispersion
    # Narrower than Poisson: Efron's (1986) double Poisson, and a linear update.
    gain = (1 + excess) / dispersion if dispersion > 0 else 1.0
    sharpness = 1 / max(dispersion, min(1.0, 1 / (2 * math.pi * expected)))
    saturated = count * (math.log(count) - 1) if count > 0 else 0.0
    deviance = saturated - (count * math.log(expected) - expected)
    log_p = min(math.log(sharpness) / 2 + saturated - log_factorial, 0.0) - sharpness * deviance
    mean = max(mean + gain * (count - expected), count)
    return log_p, mean, variance * max(1 - fraction * gain, 0.0)


def binomial_log_chance(hits: float, tries: float, chance: float) -> float:
    if hits > tries or chance >= 1 or chance <= 0:
        return 0.0 if hits == tries * chance else -np.inf
    ways = math.lgamma(tries + 1) - math.lgamma(hits + 1) - math.lgamma(tries - hits + 1)
    return ways + hits * math.log(chance) + (tries - hits) * math.log1p(-chance)


def log_density(size: float, survey: Survey) -> float:
    return binomial_log_chance(survey.count, size, survey.fraction)


def update(size: Size, survey: Survey) -> tuple[float, Size]:
    centre, lognormal, gamma = size
    fraction = survey.fraction
    nodes = nodes_for_count(survey.count, fraction * centre, lognormal, gamma, fraction)
    return integrated(_given_shock, size, survey, None, lognormal, nodes)


def _given_shock(shock: float, size: Size, survey: Survey, _: None) -> tuple[float, float, float]:
    level = size[0] * math.exp(shock)
    log_p, after, variance = binomial_update(
        level, size[2] * level**2, survey.count, survey.fraction, survey.log_factorial
    )
    after = max(after, 1e-12)
    return log_p, math.log(after / size[0]), variance / after**2


def guide(survey: Survey) -> tuple[float, float]:
    count = survey.count
    if not count > 0:
        return 0.0, np.inf
    return math.log(count / survey.fraction), ((1 - survey.fraction) * count + 0.2) / count**2


def log_variance(expected: float, survey: Survey) -> float:
    return (1 - survey.fraction) / expected


def cdf(size: tuple[Array, Array, Array], survey: Survey) -> tuple[Array, Array]:
    centre, lognormal, gamma = size
    return count_cdf(survey.count, survey.fraction * centre, lognormal, gamma, survey.fraction)


def sample(sizes: Array, survey: Survey, random: np.random.Generator) -> Array:
    return random.binomial(sizes.astype(np.int64), survey.fraction)


FAMILY = Observation(
    "binomial",
    "binomial samples, or censuses, of",
    log_density,
    sample,
    update=update,
    guide=guide,
    log_variance=log_variance,
    cdf=cdf,
    thinning=True,
)
