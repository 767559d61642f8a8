"""A sample: count ~ Poisson(fraction * size * exp(e)), with e ~ Normal(0, survey_sd^2)."""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import CAUTION, guided_normal, negative_binomial
from popfate.observations.family import Observation, Size, Survey
from popfate.observations.mixture import NO_SPREAD, count_cdf, integrated, nodes_for_count


def poisson_update(
    mean: float, variance: float, count: float, fraction: float
) -> tuple[float, float, float]:
    """Return log(count! p(count)), and the new mean and variance of a size with a Gamma law."""
    spread = variance / mean
    log_p = negative_binomial(count, fraction * mean, fraction * spread)
    shrink = 1 / (1 + fraction * spread)
    mean = (mean + spread * count) * shrink
    return log_p, mean, mean * spread * shrink


def log_density(size: float, survey: Survey) -> float:
    expected = survey.fraction * size
    log_p = survey.count * math.log(expected) - expected - survey.log_factorial
    if survey.inputs[0]:
        log_p = update((size, 0.0, 0.0), survey)[0]
    if size == 0:
        log_p = -np.inf if survey.count else 0.0
    return log_p


def estimate(size: float, survey: Survey, state: Array) -> float:
    """Estimate the density by one guided draw of the scatter, which is quicker than quadrature."""
    count, scatter = survey.count, survey.inputs[0]
    if size == 0:
        return -np.inf if count else 0.0
    level, log_weight = math.log(survey.fraction * size), 0.0
    if scatter:
        miss = math.log(max(count, 1.0)) - level
        z, log_weight = guided_normal(scatter, miss, count / CAUTION, state)
        if count == 0:  # it says only "low", so the draw is moved to the mode, and not narrowed
            rough = math.log1p(scatter**2 * survey.fraction * size)
            mode = -rough * (1 - math.log1p(rough) / (2 + rough)) / scatter  # by Lambert's W
            z, log_weight = z + mode, -mode * (z + mode / 2)
        level += scatter * z
    return log_weight + count * level - math.exp(level) - survey.log_factorial


def update(size: Size, survey: Survey) -> tuple[float, Size]:
    """Return log p(count), and the size given it. Given the lognormals, its Gamma is conjugate."""
    centre, lognormal, gamma = size
    count, spread, expected = (
        survey.count,
        lognormal + survey.inputs[0] ** 2,
        survey.fraction * centre,
    )
    share = lognormal / spread if spread > NO_SPREAD else 0.0  # of a shock, that is the size's
    # The part of the negative binomial that no node changes.
    base = negative_binomial(count, expected, gamma * expected) + _tail(count, expected, gamma)
    nodes = nodes_for_count(count, expected, spread, gamma, 0.0)
    log_p, after = integrated(_given_shock, size, survey, (base, share), spread, nodes)
    unseen = lognormal * (1 - share) if spread > NO_SPREAD else 0.0
    return log_p - survey.log_factorial, (after[0], after[1] + unseen, after[2])


def _given_shock(
    shock: float, size: Size, survey: Survey, constants: tuple[float, float]
) -> tuple[float, float, float]:
    (base, share), count, gamma = constants, survey.count, size[2]
    expected = survey.fraction * size[0] * math.exp(shock)
    log_p = base + count * shock - _tail(count, expected, gamma)
    moved = share * shock + math.log((1 + gamma * count) / (1 + gamma * expected))
    return log_p, moved, gamma / (1 + gamma * count)


def _tail(count: float, expected: float, gamma: float) -> float:
    if gamma < 1e-14:
        return expected
    return (count + 1 / gamma) * math.log1p(gamma * expected)


def guide(survey: Survey) -> tuple[float, float]:
    count = survey.count
    if not count > 0:
        return 0.0, np.inf
    return math.log(count / survey.fraction), survey.inputs[0] ** 2 + (count + 0.2) / count**2


def log_variance(expected: float, survey: Survey) -> float:
    return survey.inputs[0] ** 2 + 1 / expected


def cdf(size: tuple[Array, Array, Array], survey: Survey) -> tuple[Array, Array]:
    centre, lognormal, gamma = size
    spread = lognormal + survey.inputs[0] ** 2
    return count_cdf(survey.count, survey.fraction * centre, spread, gamma, 0.0)


def sample(sizes: Array, survey: Survey, random: np.random.Generator) -> Array:
    expected = survey.fraction * sizes
    if np.any(survey.inputs[0]):
        expected = expected * random.lognormal(0, survey.inputs[0], expected.shape)
    return random.poisson(np.minimum(expected, 1e18))


FAMILY = Observation(
    "poisson",
    "Poisson samples of",
    log_density,
    sample,
    inputs=(("survey_sd", None),),
    update=update,
    guide=guide,
    log_variance=log_variance,
    estimate=estimate,
    cdf=cdf,
)
