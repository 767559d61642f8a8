"""Integrating out the lognormal factor of a `Size`, which families of whole counts share.

With the factor exp(u), and u ~ Normal(0, spread),

    p(count) = integral of p(count | u) Normal(u; 0, spread) du.

Gauss-Hermite nodes are placed around the peak of that integrand.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import betainc, ndtr

from popfate.arrays import Array
from popfate.lanes.primitives import shared
from popfate.observations.family import Size, Survey

# By number of nodes: where they lie, and their log weights against a flat density.
_NODES, _LOG_WEIGHTS = np.zeros((2, 10, 9))
for _count in (3, 5, 9):
    _x, _w = np.polynomial.hermite_e.hermegauss(_count)
    _NODES[_count, :_count], _LOG_WEIGHTS[_count, :_count] = _x, np.log(_w / _w.sum()) + _x**2 / 2
NO_SPREAD = 1e-12  # a log-variance too small to be worth integrating over
# From this count on, the integrand is so nearly normal that three nodes will do.
_NEARLY_NORMAL = 10

# Given u: log p(count | u), the log of the new mean over the old centre, and the Gamma's variance.
Conditional = Callable[[float, Size, Survey, Any], tuple[float, float, float]]


def integrated(
    conditional: Conditional,
    size: Size,
    survey: Survey,
    constants: Any,
    spread: float,
    nodes: tuple[int, float, float],
) -> tuple[float, Size]:
    """Return log p(count), and the size given it. `nodes` are their number, middle and scale."""
    rule, peak, width = nodes
    mixed = spread > NO_SPREAD
    highest, total, mean, square, gamma = 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(rule if mixed else 1):
        shock = peak + width * _NODES[rule, k]
        log_p, moved, remaining = conditional(shock, size, survey, constants)
        if mixed:
            log_p += _LOG_WEIGHTS[rule, k] - shock**2 / (2 * spread)
        if k == 0 or log_p > highest:  # sums are kept relative to the largest term
            fall = math.exp(highest - log_p) if k else 0.0
            highest = log_p
            total = total * fall
            mean = mean * fall
            square = square * fall
            gamma = gamma * fall
        weight = math.exp(log_p - highest)
        total, gamma = total + weight, gamma + weight * remaining
        mean, square = mean + weight * moved, square + weight * moved**2
    if mixed:
        highest += math.log(total * width / math.sqrt(spread))
    mean = mean / total
    return highest, (size[0] * math.exp(mean), max(square / total - mean**2, 0.0), gamma / total)


def nodes_for_count(
    count: float, expected: float, spread: float, gamma: float, thinned: float
) -> tuple[int, float, float]:
    """Place the nodes at the mode and sd of u. `thinned` is a binomial's fraction, or else 0."""
    peak, width = 0.0, 0.0
    if spread > NO_SPREAD:
        error = max(gamma + (1 - thinned) / (count + 0.5), 0.16 / (count + 0.5) ** 2)
        peak = math.log((count + 0.5) / expected) * spread / (spread + error)
        if thinned and count:
            width = math.sqrt(spread * error / (spread + error))
        else:  # Newton's method on the negative binomial
            peak, curvature = min(peak, 0.0) if count == 0 else peak, 0.0
            for _ in range(2 if count >= _NEARLY_NORMAL else 3):
                rate = expected * math.exp(peak)
                damping = 1 / (1 + gamma * rate)
                curvature = 1 / spread + rate * (1 + gamma * count) * damping**2
                peak += min(max(((count - rate) * damping - peak / spread) / curvature, -2.0), 2.0)
            width = 1 / math.sqrt(curvature)
    return shared(3 if count >= _NEARLY_NORMAL else 5), peak, width


def count_cdf(
    count: Array, expected: Array, spread: Array, gamma: Array, thinned: Array | float
) -> tuple[Array, Array]:
    """Return the chances of less than `count`, and of at most `count`."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(31)
    means = expected * np.exp(np.outer(nodes, np.sqrt(spread)))
    error, demographic = (1 - thinned) / count.clip(1), np.log1p(gamma)
    # Quadrature would step over a count that is far sharper than the lognormal.
    sharp = (count > 5) & (spread > error + gamma)

    def at_most(y: Array) -> Array:
        gap = np.log((y.clip(0) + 0.5) / expected) + demographic / 2
        summed = weights @ _at_most(y, means, means * gamma - thinned) / weights.sum()
        return np.where(sharp, ndtr(gap / np.sqrt(spread + demographic + error + 1e-300)), summed)

    return at_most(count - 1), at_most(count)


def _at_most(count: Array, mean: Array, excess: Array) -> Array:
    """Return P(at most `count`): negative binomial, or normal if clearly narrower than Poisson."""
    wide = np.maximum(excess, 1e-8)
    counted = betainc(mean / wide, np.maximum(count + 1, 1), 1 / (1 + wide))
    narrow = ndtr((count + 0.5 - mean) / np.sqrt((mean * (1 + excess)).clip(1e-12)))
    return np.where(count < 0, 0.0, np.where(excess < -0.2, narrow, counted))
