"""Each series' past and future for the Red List, from its smoothed sizes.

Ahead, each keeps its trend over criterion A's window, and wanders as it has done. So does the
total, since a sum of the series' futures would be ruled by whichever happened to grow fastest.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import exprel

from popfate.arrays import Array
from popfate.fitting.projection import path_counts
from popfate.progress import progress
from popfate.questions.red_list.criteria import Assessor, Course, Entry
from popfate.questions.red_list.periods import Periods
from popfate.questions.totals import Total, interpolated
from popfate.smoothing.smoothed import Smoothed
from popfate.tables.contents.counts import Counts

_STEPS = 50  # over the hundred years ahead
_LARGEST_LOG = 200


def red_list_of_trend(
    smoothed: Smoothed,
    counts: Counts,
    periods: Periods,
    averaged: bool,
    random: np.random.Generator,
) -> Entry:
    count, each = path_counts(len(counts.labels))
    assessor = Assessor(counts, periods, each, False, counts.fraction_known, averaged)
    projector = _Projector(smoothed, periods, count, each, random)
    firsts = counts.surveys.time[counts.surveys.bounds[:-1]]

    def courses() -> Iterator[Course]:
        for site, founded in enumerate(counts.foundings):
            progress("Projecting each series", site / firsts.size)
            sizes, sd = smoothed.sizes[:, site], smoothed.site_sd[site]
            yield projector.course(sizes, sd, firsts[site], founded)

    if firsts.size == 1:
        return assessor.red_list(courses())
    total, now = Total(averaged), smoothed.sizes[-1]
    for sizes in smoothed.sizes.swapaxes(0, 1):
        total.add(sizes)
    shares = 1 / firsts.size if averaged else now / now.sum(axis=0)
    sd = np.linalg.norm(shares * smoothed.site_sd, axis=0)
    return assessor.red_list(courses(), projector.course(total.value, sd, firsts.min(), np.nan))


class _Projector:
    """Holds the luck that all series share."""

    def __init__(
        self,
        smoothed: Smoothed,
        periods: Periods,
        count: int,
        each: int,
        random: np.random.Generator,
    ) -> None:
        self.times, self.periods, self.random = smoothed.times, periods, random
        self.order = random.permutation(smoothed.shared_sd.size)
        self.draw = self.order[np.arange(count) // each]
        self.wanted = periods.ahead - periods.now
        self.ahead = np.union1d(np.linspace(0, self.wanted[-1], _STEPS + 1), self.wanted)
        self.steps, sd = np.diff(self.ahead)[:, None], smoothed.shared_sd[self.draw]
        self.drift_luck = sd * random.standard_normal(count // each).repeat(each)
        shocks = sd * np.sqrt(self.steps) * random.standard_normal((self.steps.size, count))
        self.walk, memory = shocks.cumsum(axis=0), smoothed.memory[self.draw]
        self.kept = np.exp(-self.steps / memory)
        self.fresh = np.sqrt(memory / 2 * (1 - self.kept**2))

    def course(self, sizes: Array, site_sd: Array, first: float, founded: float) -> Course:
        """`sizes` are time by draw, of a series that was `first` counted then."""
        periods, logs = self.periods, np.log(sizes, dtype=float)
        past = np.exp(interpolated(self.times, logs[:, self.order], periods.past))
        past[periods.past <= founded] = 0.0
        trend = self._trend(logs[:, self.draw], first)
        swings = self.fresh * site_sd[self.draw] * self.random.standard_normal(self.walk.shape)
        for k in range(1, len(swings)):
            swings[k] += self.kept[k] * swings[k - 1]
        change = np.vstack([0 * trend, self.ahead[1:, None] * trend + self.walk + swings])
        change, size = change.clip(-_LARGEST_LOG, _LARGEST_LOG), np.exp(logs[-1, self.draw])
        deaths = 1 / periods.generation + (-trend).clip(0)
        risk = extinction_chance(size, change, self.steps, deaths)
        lost = risk[_places(self.ahead, periods.risks) - 1] > self.random.random(trend.size)
        return Course(past, size * np.exp(change[_places(self.ahead, self.wanted)]), lost.T)

    def _trend(self, logs: Array, first: float) -> Array:
        """Fit the years counted in the window; or its later half, for a series newly counted."""
        now, window = self.periods.now, self.periods.window
        since = now - np.clip(now - first, window / 2, window)
        recent = slice(
            min(max(np.searchsorted(self.times, since, "right") - 1, 0), len(logs) - 2), None
        )
        time = self.times[recent] - self.times[recent].mean()
        # A random walk's drift is known only to its sd over the root of the time it was watched.
        return time @ logs[recent] / (time @ time) + self.drift_luck / np.sqrt(np.ptp(time))


def _places(times: Array, wanted: Array) -> Array:
    return np.abs(times - wanted[:, None]).argmin(axis=1)


def extinction_chance(size: Array, change: Array, steps: Array, deaths: Array | float) -> Array:
    """Return the chance that none is left after each step, by Kendall (1948).

    `change` is the log of the expected size over the first, which is straight within each step.
    With deaths per head d, one founder's line has ended with the chance I / (1 + I), where I is the
    integral of d exp(-change).
    """
    integral = np.cumsum(
        deaths * steps * np.exp(-change[:-1]) * exprel(-np.diff(change, axis=0)), axis=0
    )
    return np.exp(-size * np.log1p(1 / integral))
