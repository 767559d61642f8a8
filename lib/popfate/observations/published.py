"""Poisson samples as Palamara et al. (2016, eq. 9) treat them: no count updates the size.

Each is compared with the normal law started at time 0, as if surveys were independent. They share
one path, so intervals from it are too narrow. It is here to reproduce that paper.
"""

import math

from popfate.observations import poisson
from popfate.observations.family import Size, Survey

# Keeps the density finite where the model allows no variation at all.
SMALLEST_VARIANCE = 1e-9


def poisson_of_gaussian(count: float, mean: float, variance: float) -> float:
    """log of the integral over x > 0 of x^count exp(-x) Normal(x; mean, variance).

    Exact for a count of 0. Otherwise Laplace's expansion in log x to third order, which is
    within 0.003 at a count of 1 and improves as the cube of the count.
    """
    shifted = mean - variance
    if count == 0 and shifted > -25 * math.sqrt(variance):
        return variance / 2 - mean + math.log(math.erfc(-shifted / math.sqrt(2 * variance)) / 2)
    k = count + 1
    root = math.sqrt(shifted**2 + 4 * k * variance)
    mode = (shifted + root) / 2 if shifted > 0 else 2 * k * variance / (root - shifted)
    q = mode**2 / variance
    inverse = 1 / (q + k)
    # The j-th derivative at the mode is -((2^(j-1) - 1) q + k); hj is its ratio to the second.
    share = q * inverse
    h3, h4, h5, h6 = 1 + 2 * share, 1 + 6 * share, 1 + 14 * share, 1 + 30 * share
    second = 5 / 24 * h3**2 - h4 / 8
    third = (
        35 / 384 * h4**2 + 7 / 48 * h3 * h5 - h6 / 48 + h3**2 * (385 / 1152 * h3**2 - 35 / 64 * h4)
    )
    width = math.sqrt(share) * (1 + inverse * (second + inverse * third))
    return count * math.log(mode) - mode - (mode - mean) ** 2 / (2 * variance) + math.log(width)


def update(size: Size, survey: Survey) -> tuple[float, Size]:
    if survey.opens:  # a start that is not known has to come from the first count
        return poisson.update(size, survey)
    mean = survey.fraction * size[0]
    variance = max(mean**2 * (size[1] + size[2]), SMALLEST_VARIANCE)
    return poisson_of_gaussian(survey.count, mean, variance) - survey.log_factorial, size


FAMILY = poisson.FAMILY._replace(name="published", update=update, for_sizes=poisson.FAMILY)
