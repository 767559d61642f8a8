"""Each series' past and future for the Red List, from a fit of population models."""

from collections.abc import Iterator

import numpy as np

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.fitting.projection import path_counts
from popfate.questions.red_list.criteria import Assessor, Course, Entry
from popfate.questions.red_list.periods import Periods
from popfate.questions.totals import interpolated

_DRAWS, _FEWEST_DRAWS, _MOST_DRAWN = 1000, 200, 2e6  # the last is draws times rows


def red_list_of_fit(fit: Fit, periods: Periods, random: np.random.Generator) -> Entry:
    count, each = path_counts(len(fit.counts.labels))
    averaged = fit.counts.is_index and not fit.best.problem.model.individuals
    assessor = Assessor(fit.counts, periods, each, fit.is_certain, averaged=averaged)
    return assessor.red_list(_courses(fit, periods, count, each, random))


def _courses(
    fit: Fit, periods: Periods, count: int, each: int, random: np.random.Generator
) -> Iterator[Course]:
    """A series whose surveys ended early is projected from there, through the present."""
    panel, members = fit.best.problem.panel, fit.best.problem.total
    pasts, ends = _pasts(fit, periods.past, random), panel.time[panel.rows[1:] - 1]
    wanted = [np.union1d(periods.past[periods.past > end], periods.ahead) for end in ends]
    futures = fit.project(dict(enumerate(wanted)), paths=count, each=each, seed=random)
    chosen = random.integers(count, size=pasts.shape[2])
    for past, end, paths in zip(pasts, ends, futures, strict=True):
        sizes, later = np.nan_to_num(paths.total(members).T), periods.past > end
        past[later] = sizes[: later.sum(), chosen]
        lowest = paths.lowest[..., members[0]] if len(members) == 1 else sizes.T
        lowest = lowest[:, np.searchsorted(paths.times, periods.now + periods.risks)]
        yield Course(past, sizes[-periods.ahead.size :], lowest == 0)


def _pasts(fit: Fit, times: Array, random: np.random.Generator) -> Array:
    """Return series by time by draw. Before its first row, a series changed as another did."""
    panel, least = fit.best.problem.panel, fit.best.problem.process.unit / 100
    draws = int(np.clip(_MOST_DRAWN / panel.time.size, _FEWEST_DRAWS, _DRAWS))
    by_row = np.log(fit.past_sizes(draws, random).T.clip(least))
    rows = [slice(*bounds) for bounds in zip(panel.rows[:-1], panel.rows[1:], strict=True)]
    logs = np.array([interpolated(panel.time[own], by_row[own], times) for own in rows])
    first, last = panel.time[panel.rows[:-1]], panel.time[panel.rows[1:] - 1]
    wild, luck = np.isnan(fit.counts.foundings), random.random((len(rows), draws))
    for k in reversed(range(times.size - 1)):
        unseen = np.flatnonzero(wild & (first > times[k]))
        donors = np.flatnonzero(wild & (first <= times[k]) & (last > times[k]))
        if unseen.size and donors.size:
            # Donors are drawn in proportion to their sizes, as their individuals would be.
            weights = np.exp(np.median(logs[donors, k + 1], axis=1)).cumsum()
            donor = donors[np.searchsorted(weights, luck[unseen] * weights[-1])]
            change = np.take_along_axis(logs[:, k] - logs[:, k + 1], donor, axis=0)
            share = ((first[unseen] - times[k]) / (times[k + 1] - times[k])).clip(max=1)
            start = np.where((share < 1)[:, None], logs[unseen, k], logs[unseen, k + 1])
            logs[unseen, k] = start + share[:, None] * change
        else:
            later = unseen[first[unseen] > times[k + 1]]
            logs[later, k] = logs[later, k + 1]
    return np.exp(logs)
