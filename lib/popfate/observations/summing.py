"""The moment filter's update for a family that gives none: a sum over its density, size by size."""

import math

import numpy as np

from popfate.lanes.primitives import shared
from popfate.observations.family import Observation, Size, Survey
from popfate.observations.mixture import integrated

# Above this mean, single individuals matter too little to be summed one by one.
_MANY = 24.0
_LONGEST_SUM, _NEGLIGIBLE = 200, 1e-7  # a sum stops at this size, or with this chance left
_IMPOSSIBLE = -1e4  # a log-probability that stays finite in differences


def update_by_summing(family: Observation, size: Size, survey: Survey) -> tuple[float, Size]:
    """Return log p(count), and the size given it."""
    centre, spread, gamma = size
    if centre > _MANY:  # the Gamma is then as good as another lognormal
        centre, spread, gamma = centre / math.sqrt(1 + gamma), spread + math.log1p(gamma), 0.0
    peak, width = 0.0, math.sqrt(spread)
    if family.guide is not None:
        target, variance = family.guide(survey)
        gain = spread / (spread + variance + gamma)
        peak, width = gain * (target - math.log(centre)), math.sqrt(spread * (1 - gain))
    nodes = shared(9), peak, width
    return integrated(_given_shock, (centre, spread, gamma), survey, family, spread, nodes)


def _given_shock(
    shock: float, size: Size, survey: Survey, family: Observation
) -> tuple[float, float, float]:
    """Sum over the law with the size's mean and variance: binomial, or negative binomial.

    Both have P(n + 1) / P(n) = (mean + excess n) / ((1 + excess) (n + 1)).
    """
    mean = size[0] * math.exp(shock)
    excess, n, log_chance = size[2] * mean - 1, 0.0, 0.0
    if mean > _MANY or size[0] > _MANY:
        n = mean
    else:
        if excess < -1e-3:  # a binomial needs a whole number of trials
            trials = max(np.rint(-mean / excess), np.ceil(mean - 1e-3), 1.0)
            excess = -min(mean / trials, 1 - 1e-9)
            mean = -excess * trials
        else:
            excess = max(excess, 1e-9)
        log_chance = -mean / excess * math.log1p(excess)
    highest, total, first, second, left = _IMPOSSIBLE, 1.0, mean, mean**2, 1.0
    while left > _NEGLIGIBLE:
        log_term = log_chance + family.log_density(n, survey)
        if log_term > highest:  # sums are kept relative to the largest term
            fall, highest = math.exp(highest - log_term), log_term
            total, first, second = total * fall, first * fall, second * fall
        weight = math.exp(log_term - highest)
        total, first, second = total + weight, first + weight * n, second + weight * n**2
        ratio = (mean + excess * n) / ((1 + excess) * (n + 1))
        left = left - math.exp(log_chance) if ratio > 1e-12 and n < _LONGEST_SUM else 0.0
        n, log_chance = n + 1, log_chance + math.log(max(ratio, 1e-12))
    after = max(first / total, 1e-12)
    remaining = max(second / total - after**2, 0.0) / after**2
    return highest + math.log(total), math.log(after / size[0]), remaining


def updated(family: Observation, size: Size, survey: Survey) -> tuple[float, Size]:
    """Use the family's own update, if it has one."""
    if family.update is None:
        return update_by_summing(family, size, survey)
    return family.update(size, survey)
