"""Totals over series: a sum of sizes, or a geometric mean of indices."""

import numpy as np

from popfate.arrays import Array
from popfate.tables.contents.counts import Counts

_TINY = 1e-30  # stands for zero in a logarithm, and single precision can hold it


class Total:
    """It is built one series at a time, draw by draw, so that only one is ever in memory."""

    def __init__(self, averaged: bool) -> None:
        self.averaged, self.series = averaged, 0
        self._sum: Array = np.zeros(())

    def add(self, sizes: Array) -> None:
        # Each index has its own scale, to which a geometric mean is blind.
        self._sum = self._sum + (np.log(sizes.clip(_TINY)) if self.averaged else sizes)
        self.series += 1

    @property
    def value(self) -> Array:
        return np.exp(self._sum / self.series) if self.averaged else self._sum


def filled_in(counts: Counts, times: Array, sizes: Array, averaged: bool) -> Array:
    """Give the share of the total that is before or after its series' surveys, at each time.

    `sizes` are time by series. A time within a usual gap of a survey counts as surveyed.
    """
    time, bounds, gap = counts.surveys.time, counts.surveys.bounds, counts.scales["gap"]
    gap = max(gap, counts.season.period if counts.season else 0)
    outside = (times[:, None] < time[bounds[:-1]] - gap) | (
        times[:, None] > time[bounds[1:] - 1] + gap
    )
    weights = np.ones(sizes.shape) if averaged else sizes
    return (weights * outside).sum(axis=1) / weights.sum(axis=1).clip(_TINY)


def interpolated(times: Array, logs: Array, wanted: Array) -> Array:
    """Draw straight lines along the first axis of `logs`, and hold them level past its ends."""
    place = np.interp(wanted, times, np.arange(times.size))
    below, share = place.astype(int), (place % 1).reshape(-1, *[1] * (logs.ndim - 1))
    return (1 - share) * logs[below] + share * logs[(below + 1).clip(max=times.size - 1)]
