"""How one survey updates the mean and variance of the true size.

Each update returns the survey's log-probability, then the new mean and variance.
"""

import math

import numpy as np

from popfate.dynamics.draws import negative_binomial
from popfate.lanes.primitives import shared

Update = tuple[float, float, float]


def poisson_update(mean: float, variance: float, count: float, fraction: float) -> Update:
    """A Gamma size makes the count negative binomial. The caller subtracts log count!."""
    spread = variance / mean
    log_p = negative_binomial(count, fraction * mean, fraction * spread)
    shrink = 1 / (1 + fraction * spread)
    mean = (mean + spread * count) * shrink
    return log_p, mean, mean * spread * shrink


def binomial_update(
    mean: float, variance: float, count: float, fraction: float, log_factorial: float
) -> Update:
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


def lognormal_update(
    mean: float, variance: float, value: float, fraction: float, sd: float, limit: float
) -> Update:
    """A Kalman update of log size. A zero is a value somewhere below `limit`."""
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


def reading_update(
    centre: float, spread: float, above: float, sd: float, scatter: float, censored: bool
) -> Update:
    """For an instrument that reads `above` its baseline: the signal, with an error of `sd` and one
    of `scatter` times the signal. That is lognormal, with median `centre` and log-variance
    `spread`.

    By Laplace's method. Unlike the others it returns the new median and log-variance.
    """
    if censored:  # the reading was at most this
        z = (above - centre) / math.sqrt(sd**2 + centre**2 * (scatter**2 + spread))
        return (
            (math.log(math.erfc(-z / math.sqrt(2)) / 2) if z > -30 else -z * z / 2),
            centre,
            spread,
        )
    shift, signal = 0.0, centre
    for _ in range(shared(20)):
        error = sd**2 + (scatter * signal) ** 2
        gain = spread * signal / (error + spread * signal**2)
        step = min(max(gain * (above - signal + signal * shift) - shift, -1.0), 1.0)
        shift += step
        signal = centre * math.exp(shift)
        if abs(step) < 1e-4:
            break
    error = sd**2 + (scatter * signal) ** 2
    total = error + spread * signal**2
    misfit = (above - signal) ** 2 / error + (shift**2 / spread if spread > 0 else 0.0)
    return -(misfit + math.log(2 * math.pi * total)) / 2, signal, spread * error / total
