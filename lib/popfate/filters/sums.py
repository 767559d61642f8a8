"""The moment filter's law of the compartments, and of any sum of them that a survey sees.

It keeps a centre n, and two covariances of x = log(n + unit). To first order, the x of a sum s
moves by the `gradient` g_j = (n_j + unit) / (s + unit) on each of its members.
"""

import math

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.dynamics.process import Process
from popfate.filters.hidden_moments import COVARIANCE, MEAN, VARIANCE
from popfate.filters.propagation import carry
from popfate.filters.scratch import DEMOGRAPHIC, ENVIRONMENTAL, HIDDEN_LAW, TRANSITION
from popfate.observations.family import EMPTY, Size

Members = tuple[int, ...]
# Sizes are held above this many units, so that every count has some probability.
FLOOR = 1e-9
# A log-variance past this says only that the size is unknown, and would overflow.
_WIDEST = 16.0


def total_of(n: Array, members: Members) -> float:
    total = 0.0
    for i in members:
        total += n[i]
    return total


def gradient(p: Process, n: Array, members: Members, j: int) -> float:
    return 1.0 if len(members) == 1 else (n[j] + p.unit) / (total_of(n, members) + p.unit)


def _variance(p: Process, n: Array, matrix: Array, members: Members) -> float:
    variance = 0.0
    for j in members:
        variance += gradient(p, n, members, j) * _covariance(p, n, matrix, members, j)
    return variance


def _covariance(p: Process, n: Array, matrix: Array, members: Members, j: int) -> float:
    covariance = 0.0
    for k in members:
        covariance += gradient(p, n, members, k) * matrix[j, k]
    return covariance


def variance_of(p: Process, n: Array, w: Array, members: Members) -> float:
    return _variance(p, n, w[ENVIRONMENTAL], members) + _variance(p, n, w[DEMOGRAPHIC], members)


def covariance_with(p: Process, n: Array, w: Array, members: Members, j: int) -> float:
    environmental = _covariance(p, n, w[ENVIRONMENTAL], members, j)
    return environmental + _covariance(p, n, w[DEMOGRAPHIC], members, j)


def hidden_slope(p: Process, n: Array, w: Array, members: Members) -> float:
    """Return the regression of the hidden quantity on the sum's x."""
    covariance, variance = 0.0, variance_of(p, n, w, members)
    for j in members:
        covariance += gradient(p, n, members, j) * w[HIDDEN_LAW, COVARIANCE, j]
    return covariance / variance if variance > 1e-300 else 0.0


def size_of(p: Process, n: Array, w: Array, members: Members) -> Size:
    centre = max(total_of(n, members), FLOOR * p.unit)
    stretch = (1 + p.unit / centre) ** 2
    lognormal = min(max(_variance(p, n, w[ENVIRONMENTAL], members) * stretch, 0.0), _WIDEST)
    demographic = max(_variance(p, n, w[DEMOGRAPHIC], members) * stretch, 0.0)
    # The variance of births and deaths goes with the mean size, which is above the centre.
    return centre, lognormal, demographic * math.exp(-1.5 * lognormal)


def _in_x(p: Process, n: Array, size: Size) -> Size:
    """Undo `size_of`: return the centre, and the two variances of x."""
    # A species that is absent stays so, where one held at the floor would in time invade.
    centre = min(max(size[0], FLOOR * p.unit), LARGEST) if size[0] or n.size == 1 else 0.0
    squeeze = (centre / (centre + p.unit)) ** 2
    return centre, size[1] * squeeze, size[2] * squeeze * math.exp(1.5 * size[1])


def set_size(p: Process, n: Array, w: Array, i: int, size: Size) -> None:
    n[i], w[ENVIRONMENTAL, i, i], w[DEMOGRAPHIC, i, i] = _in_x(p, n, size)


def condition_on(p: Process, n: Array, w: Array, members: Members, after: Size) -> None:
    """Give the sum the law `after`. Each compartment follows by its regression b on the sum:

    x <- x + b (change in the sum's x),    C <- T C T^T,    T = I - (1 - new sd / old sd) b g^T.
    """
    before, variance = total_of(n, members), variance_of(p, n, w, members)
    if n.size > 1 and before == 0 and after[0] < 3 * FLOOR * p.unit:
        return
    centre, environmental, demographic = _in_x(p, n, after)
    if p.hidden:
        law, slope = w[HIDDEN_LAW], hidden_slope(p, n, w, members)
        learnt = max(1 - (environmental + demographic) / variance, 0.0) if variance > 0 else 0.0
        law[MEAN, 0] += slope * math.log((centre + p.unit) / (before + p.unit))
        law[VARIANCE, 0] = max(law[VARIANCE, 0] - learnt * slope**2 * variance, 0.0)
        for j in range(n.size):
            law[COVARIANCE, j] -= learnt * slope * covariance_with(p, n, w, members, j)
    if n.size > 1 and variance > 0:
        left = min(math.sqrt((environmental + demographic) / variance), 1.0)
        moved = math.log((centre + p.unit) / (before + p.unit))
        gains = EMPTY
        for j in range(n.size):
            gains = (*gains, covariance_with(p, n, w, members, j) / variance)
            for k in range(n.size):
                w[TRANSITION, j, k] = 1.0 if j == k else 0.0
            for k in members:
                w[TRANSITION, j, k] -= (1 - left) * gains[j] * gradient(p, n, members, k)
        for j in range(n.size):
            # A regression knows no floor, so it may at most shrink a size tenfold.
            n[j] = max((n[j] + p.unit) * math.exp(min(gains[j] * moved, 5.0)) - p.unit, n[j] / 10)
        carry(w, ENVIRONMENTAL, n.size)
        carry(w, DEMOGRAPHIC, n.size)
    if len(members) == 1:
        set_size(p, n, w, members[0], after)
    else:  # the regression is on logs, so the parts need not add up exactly
        factor = centre / max(total_of(n, members), FLOOR * p.unit)
        for j in members:
            n[j] *= factor
