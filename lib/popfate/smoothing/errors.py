"""How counts scatter around their expected values. Each law is log-concave in the log of those."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_ndtr

from popfate.arrays import Array

_LEAST_VARIANCE = 1e-6  # of a log count, which keeps the weights finite


class Terms(NamedTuple):
    """By survey, at some log expected counts."""

    log_density: Array
    score: Array  # its derivative
    weight: Array  # minus its second derivative


Law = Callable[[Array], Terms]


def negative_binomial(count: Array, variance: Array, sampling: Array) -> Law:
    """Counts with variance sampling * mean + variance * mean^2.

    `sampling` is 1 for a sample, and less where most are seen. It scales the counts, so this is a
    quasi-likelihood unless it is 1. The log factorial is left out.
    """
    count, shape = count / sampling, 1 / variance.clip(_LEAST_VARIANCE)
    constant = gammaln(count + shape) - gammaln(shape)
    shift, both = np.log(sampling * shape), count + shape

    def terms(log_expected: Array) -> Terms:
        log_odds = (log_expected - shift).clip(max=200)
        odds = np.exp(log_odds)
        rest = 1 / (1 + odds)
        pull = both * odds * rest
        return Terms(constant + count * log_odds - both * np.log1p(odds), count - pull, pull * rest)

    return terms


def lognormal(value: Array, variance: Array) -> Law:
    """Indices and densities. A zero is a value somewhere below the smallest one seen."""
    zero, sd = np.flatnonzero(value == 0), np.sqrt(variance.clip(_LEAST_VARIANCE))
    logs = np.log(value.clip(value[value > 0].min()))

    def terms(log_expected: Array) -> Terms:
        z = (logs - log_expected) / sd
        log_density, score, weight = -(z**2) / 2 - np.log(sd), z / sd, 1 / sd**2
        log_density[zero] = log_ndtr(z[zero])
        hazard = np.exp(-(z[zero] ** 2) / 2 - log_density[zero]) / np.sqrt(2 * np.pi)
        score[zero] = -hazard / sd[zero]
        weight[zero] *= (hazard * (hazard + z[zero])).clip(0, 1)
        return Terms(log_density, score, weight)

    return terms


def blurred(law: Law, sd: Array) -> Law:
    """Average a law over doubt in each log expected count, by the two-point Gauss-Hermite rule."""

    def terms(log_expected: Array) -> Terms:
        below, above = law(log_expected - sd), law(log_expected + sd)
        return Terms._make((one + other) / 2 for one, other in zip(below, above, strict=True))

    return terms
