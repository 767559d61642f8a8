"""Surveys as flat columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array
from popfate.errors import InputError


@dataclass(frozen=True)
class Surveys:
    """One row per survey, sorted by series and then time. Series are numbered from 0."""

    series: Array
    time: Array
    count: Array
    fraction: Array

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        count: ArrayLike,
        fraction: ArrayLike = 1.0,
        series: Array | None = None,
    ) -> "Surveys":
        """Build them from flat columns, or with `count` as series by time. NaN is not surveyed."""
        counts = np.atleast_2d(np.asarray(count, dtype=float))
        labels = np.arange(len(counts))[:, None] if series is None else series
        try:
            columns = np.broadcast_arrays(labels, np.asarray(time, float), counts, fraction)
        except ValueError:
            raise InputError("times and fraction must each have one value per count.") from None
        surveyed = ~np.isnan(columns[2])
        labels, times, counts, fractions = (column[surveyed] for column in columns)
        if counts.size == 0:
            raise InputError("There are no counts.")
        if not (np.isfinite(times).all() and np.isfinite(counts).all() and (counts >= 0).all()):
            raise InputError("Times and counts must be finite, and no count below 0.")
        if not ((fractions > 0) & (fractions <= 1)).all():
            raise InputError("fraction must be above 0 and at most 1.")
        rise = labels[1:] - labels[:-1]
        if ((rise > 0) | ((rise == 0) & (times[1:] > times[:-1]))).all():  # already in order
            numbers = np.concatenate([[0], (rise > 0).cumsum()])
            return cls(numbers, times, counts, fractions.astype(float))
        numbers = np.unique(labels, return_inverse=True)[1]
        order = np.lexsort((fractions, counts, times, numbers))
        return cls(numbers[order], times[order], counts[order], fractions[order].astype(float))

    def with_repeats_pooled(self) -> "Surveys":
        """Merge repeated surveys at one time into one, of their summed count and fraction."""
        first = np.flatnonzero(np.r_[True, (np.diff(self.time) != 0) | (np.diff(self.series) != 0)])
        pooled = (np.add.reduceat(column, first) for column in (self.count, self.fraction))
        return Surveys(self.series[first], self.time[first], *pooled)

    @property
    def bounds(self) -> Array:
        """The first row of each series, and then the end of the last."""
        return np.searchsorted(self.series, np.arange(self.series[-1] + 2))

    @property
    def size(self) -> Array:
        """The plain estimate of the true size."""
        return self.count / self.fraction
