"""How one survey updates a size that is its centre, times a lognormal, times a Gamma of mean 1.

The lognormal carries the environment and doubt about the start; the Gamma, births and deaths. Given
the first, the second is conjugate, and the first is integrated out by Gauss-Hermite quadrature.
"""

import math

import numpy as np

from popfate.closed_form.data import BINOMIAL, LOGNORMAL
from popfate.lanes.primitives import shared
from popfate.observations.updates import binomial_update, lognormal_update, poisson_update

_NODES, _WEIGHTS = np.zeros((2, 6, 5))
for _count in (3, 5):
    _x, _w = np.polynomial.hermite_e.hermegauss(_count)
    _NODES[_count, :_count], _WEIGHTS[_count, :_count] = _x, np.log(_w / _w.sum()) + _x**2 / 2

# The centre, the lognormal's log-variance, and the Gamma's variance.
Size = tuple[float, float, float]


def survey_update(
    size: Size, count: float, fraction: float, observation: int, scatter: float, limit: float
) -> tuple[float, Size]:
    """The survey's log-probability, times count! if it is a count; and the size after it."""
    centre, lognormal, gamma = size
    if observation == LOGNORMAL:
        mean = centre * math.exp(lognormal / 2)
        variance = mean**2 * (math.expm1(lognormal) * (1 + gamma) + gamma)
        log_p, mean, variance = lognormal_update(mean, variance, count, fraction, scatter, limit)
        return log_p, (mean**2 / math.sqrt(mean**2 + variance), math.log1p(variance / mean**2), 0.0)

    spread, expected = lognormal + scatter**2, fraction * centre
    rule, mixed, peak, width, share = shared(3 if count >= 10 else 5), spread > 1e-12, 0.0, 0.0, 0.0
    if mixed:
        share = lognormal / spread
        peak, width = _peak(count, expected, spread, gamma, fraction * (observation == BINOMIAL))
    # The part of the negative binomial that no node changes.
    base = poisson_update(expected, gamma * expected**2, count, 1.0)[0]
    base_tail = _tail(count, expected, gamma)
    first, total, mean, square, left = 0.0, 0.0, 0.0, 0.0, 0.0
    log_factorial = math.lgamma(count + 1) if observation == BINOMIAL else 0.0
    for k in range(rule if mixed else 1):
        shock = peak + width * _NODES[rule, k]
        factor = math.exp(shock)
        if observation == BINOMIAL:
            level = centre * factor
            log_p, after, variance = binomial_update(
                level, gamma * level**2, count, fraction, log_factorial
            )
            after = max(after, 1e-12)
            log_p = log_p + log_factorial
            moved = math.log(after / centre)
            remaining = variance / after**2
        else:
            log_p = base + count * shock + base_tail - _tail(count, expected * factor, gamma)
            moved = share * shock + math.log((1 + gamma * count) / (1 + gamma * expected * factor))
            remaining = gamma / (1 + gamma * count)
        if mixed:
            log_p += _WEIGHTS[rule, k] - shock**2 / (2 * spread)
        if k == 0 or log_p > first:  # sums are kept relative to the largest term
            fall = math.exp(first - log_p) if k else 0.0
            first = log_p
            total = total * fall
            mean = mean * fall
            square = square * fall
            left = left * fall
        weight = math.exp(log_p - first)
        total, left = total + weight, left + weight * remaining
        mean, square = mean + weight * moved, square + weight * moved**2
    if mixed:
        first += math.log(total * width / math.sqrt(spread))
    mean, unseen = mean / total, lognormal * (1 - share) if mixed else 0.0
    return first, (
        centre * math.exp(mean),
        max(square / total - mean**2, 0.0) + unseen,
        left / total,
    )


def _tail(count: float, expected: float, gamma: float) -> float:
    if gamma < 1e-14:
        return expected
    return (count + 1 / gamma) * math.log1p(gamma * expected)


def _peak(
    count: float, expected: float, spread: float, gamma: float, thinned: float
) -> tuple[float, float]:
    """The mode and sd of the lognormal's log, given the count."""
    error = max(gamma + (1 - thinned) / (count + 0.5), 0.16 / (count + 0.5) ** 2)
    peak = math.log((count + 0.5) / expected) * spread / (spread + error)
    if thinned and count:
        return peak, math.sqrt(spread * error / (spread + error))
    peak, curvature = min(peak, 0.0) if count == 0 else peak, 0.0
    for _ in range(2 if count >= 10 else 3):
        rate = expected * math.exp(peak)
        damping = 1 / (1 + gamma * rate)
        curvature = 1 / spread + rate * (1 + gamma * count) * damping**2
        peak += min(max(((count - rate) * damping - peak / spread) / curvature, -2.0), 2.0)
    return peak, 1 / math.sqrt(curvature)
