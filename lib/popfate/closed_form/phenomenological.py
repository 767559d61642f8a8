"""The classic fit to successive sizes (thesis eq. 1.15), blind to both sources of noise.

Each log size is Gaussian around the logistic curve from the size before it. A zero has no
logarithm, so pairs that hold one are dropped.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.batches import over_points
from popfate.closed_form.data import Data
from popfate.models.logistic import BIRTH, BIRTH_SLOPE, DEATH, SURVEY_SD


def phenomenological_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    return over_points(_of_series, data, rates, datasets)


def _of_series(data: Data, s: int, c: Array) -> float:
    growth, crowding, sd, total = c[BIRTH] - c[DEATH], c[BIRTH_SLOPE], c[SURVEY_SD], 0.0
    time, before = data.start_time[s], data.start_mean[s]
    for row in range(data.rows[s], data.rows[s + 1]):
        size, gap = data.counts[row] / data.fraction[row], data.time[row] - time
        if size > 0 and before > 0:
            left = math.exp(-growth * gap)
            expected = 1 / (left / before + (1 - left) * crowding / growth)
            total -= (math.log(size / expected) / sd) ** 2 / 2 + math.log(sd)
        time, before = data.time[row], size
    return total


def dropped_pairs(data: Data) -> Array:
    """How many pairs each series loses to zeros."""
    before = np.roll(data.counts, 1)
    before[data.rows[:-1]] = data.start_mean
    return np.add.reduceat((data.counts == 0) | (before == 0), data.rows[:-1], dtype=np.int64)
