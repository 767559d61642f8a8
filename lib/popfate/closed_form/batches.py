"""Many points of many data sets, a point to a lane."""

from collections.abc import Callable

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import Data
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Constant, Kernel
from popfate.lanes.primitives import LANE

# (data, the series, its group's coefficients) -> its log-likelihood
OfSeries = Callable[[Data, int, Array], float]


def over_points(of_series: OfSeries, data: Data, rates: Array, datasets: Array) -> Array:
    """Sum `of_series` over each data set's series, giving log-likelihoods as data set by point."""
    out = np.zeros(rates.shape[:2])
    _all(Constant(of_series), data, rates, datasets, rates.shape[1] < LANES / 2, out)
    return out


@Kernel
def _all(
    of_series: OfSeries, data: Data, rates: Array, datasets: Array, few: bool, out: Array
) -> None:
    """Fill `out`. Lanes share a data set, to read its surveys once, unless its points are `few`."""
    count, points = out.shape
    for i in range(0, count, LANES if few else 1):
        for first in range(0, points, 1 if few else LANES):
            which, point = (i + LANE, first) if few else (i, first + LANE)
            if which < count and point < points:
                total, dataset = 0.0, datasets[which]
                for s in range(data.series[dataset], data.series[dataset + 1]):
                    total += of_series(data, s, rates[which, point, data.group[s]])
                out[which, point] = total
