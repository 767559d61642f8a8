"""From surveys to steps: pairs of sizes one dwell time of the environment apart."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.observations.surveys import Surveys

# Surveys count as one step apart if their gap is within this share of it.
_TIMING_SLACK = 0.2
_LONGEST_DWELL = 100


class Steps(NamedTuple):
    """Pairs of sizes one dwell time apart, in order of series and time. None starts from zero."""

    before: Array
    after: Array
    row: Array  # of the survey that each starts from


def usual_gap(surveys: Surveys) -> float:
    gaps = np.diff(surveys.time)[np.diff(surveys.series) == 0]
    return float(np.quantile(gaps[gaps > 0], 0.5, method="lower"))


def _later(surveys: Surveys, gap: float, lag: int) -> Array:
    """For each row, that of its series `lag` gaps later; -1 if there is none."""
    time = (surveys.time - surveys.time.min()) / gap
    clock = time + surveys.series * (time.max() + lag + 1)
    found = np.searchsorted(clock, clock + lag - _TIMING_SLACK).clip(max=clock.size - 1)
    return np.where(np.abs(clock[found] - clock - lag) <= _TIMING_SLACK, found, -1)


def steps_of(surveys: Surveys, dwell: int) -> Steps:
    later, size = _later(surveys, usual_gap(surveys), dwell), surveys.size
    rows = np.flatnonzero((later >= 0) & (size > 0))
    return Steps(size[rows], size[later[rows]], rows)


def autocorrelation(surveys: Surveys) -> Iterator[tuple[float, int]]:
    """Of the growth of ln n at lags 1, 2, ..., each with its number of pairs.

    Only the larger half of the sizes is used, where the environment shows most clearly.
    """
    steps, gap = steps_of(surveys, 1), usual_gap(surveys)
    kept = (steps.after > 0) & (steps.before >= np.median(steps.before) * (steps.before.size > 200))
    rates = np.log(steps.after[kept] / steps.before[kept])
    if rates.size < 3 or not rates.std():
        return
    scores = np.full(surveys.time.size + 1, np.nan)  # the last stands for a missing row
    scores[steps.row[kept]] = (rates - rates.mean()) / rates.std()
    for lag in range(1, _LONGEST_DWELL):
        products = scores[:-1] * scores[_later(surveys, gap, lag)]
        if not (pairs := int(np.isfinite(products).sum())):
            return
        yield float(np.nanmean(products)), pairs


def dwell_time(surveys: Surveys) -> int:
    """Twice the autocorrelation time, in steps, summed over the lags that stand clear of noise."""
    clear = takewhile(
        lambda found: found[0] > max(2 / found[1] ** 0.5, 0.01), autocorrelation(surveys)
    )
    return round(1 + 2 * sum(correlation for correlation, _ in clear))
