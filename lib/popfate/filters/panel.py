"""Counts of any number of species and series, laid out for the likelihoods of any model."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from popfate.arrays import Array
from popfate.closed_form.data import LOGNORMAL, OBSERVATIONS
from popfate.observations.surveys import Surveys

# The sd of the log of a first size that is not known, around what the first count suggests.
START_SD = 2.0
_FEWEST_STEPS = 5


RELEASED, REMOVED = range(2)


def action_names(species: int) -> list[str]:
    """Of the columns in `conditions`. No formula can have such a name."""
    return [f"{action} {i}" for i in range(species) for action in ("released", "removed")]


def actions_in(conditions: pd.DataFrame, species: int) -> Array:
    """Row by species by RELEASED and REMOVED."""
    listed = conditions.reindex(columns=action_names(species)).fillna(0)
    return np.array(listed, dtype=float, order="C").reshape(-1, species, 2)


def from_nothing(series: Array, seen: Array, released: Array) -> Array:
    """Series by species, from sorted rows by species: whether a release comes before any
    sighting."""
    none_yet = pd.DataFrame(seen).groupby(series).cumsum().to_numpy() == 0
    return pd.DataFrame(none_yet & (released > 0)).groupby(series).any().to_numpy()


class Panel(NamedTuple):
    """A row per series and time, and one more for each repeated survey."""

    time: Array
    counts: Array  # row by species; NaN where not surveyed
    fraction: Array
    log_factorial: Array
    columns: Array  # row by column of the model; each holds until the next row
    moved: Array  # row by species by RELEASED and REMOVED, just after the row's survey
    rows: Array  # bounds of each series' rows
    start_time: Array
    start: Array  # series by species: the size, or its prior's median
    start_sd: Array  # 0 where the size is known
    start_number: Array  # of the series, which finds its own effects
    start_date: Array  # the series' time 0 on the calendar that all share
    observation: int
    detection_limit: Array  # by species: a lognormal zero is a value somewhere below this
    # Where series differ, the values end in this many more. See `conditions.py`.
    effects: int = 0
    edges: Array = np.empty(0)  # of the periods whose shocks all series share

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("observation",)

    @property
    def series(self) -> Array:
        return np.repeat(np.arange(self.start_time.size), np.diff(self.rows))

    def of_series(self, series: int) -> "Panel":
        rows = slice(*self.rows[series : series + 2])
        by_row = {
            name: getattr(self, name)[rows] for name in self._fields[: self._fields.index("rows")]
        }
        starts = {
            name: getattr(self, name)[[series]] for name in self._fields if name.startswith("start")
        }
        return self._replace(**by_row, **starts, rows=np.array([0, rows.stop - rows.start]))


def panel_of(
    surveys: Surveys,
    species: Array,
    known: Array,
    observation: str,
    conditions: pd.DataFrame | None = None,
) -> tuple[Panel, Array]:
    """The panel, and each survey's row in it.

    `species` numbers each survey's, and `known` holds their sizes at time 0, or NaN. `conditions`
    has a series, a time, the model's columns and any releases and removals, also for times with no
    survey.
    """
    names = action_names(known.size)
    series, time, place = _rows(surveys, species, conditions)
    counts, fraction = np.full((time.size, known.size), np.nan), np.ones((time.size, known.size))
    counts[place[: species.size], species] = surveys.count
    fraction[place[: species.size], species] = surveys.fraction
    kind = OBSERVATIONS.index(observation)
    bounds = np.searchsorted(series, np.arange(surveys.series[-1] + 2))
    is_new = np.r_[True, (np.diff(series) != 0) | (np.diff(time) != 0)]
    columns, moved = np.empty((time.size, 0)), np.zeros((time.size, known.size, 2))
    if conditions is not None and conditions.shape[1] > 2:
        listed = conditions.set_axis(place[species.size :]).reindex(
            np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
        )
        columns = np.array(
            listed.drop(columns=["series", "time", *names], errors="ignore"), float, order="C"
        )
        moved = actions_in(listed, known.size) * np.r_[is_new[1:], True][:, None, None]

    limit = np.where(counts > 0, counts, np.inf).min(axis=0)
    limit[np.isinf(limit)] = 1.0
    if kind == LOGNORMAL:  # a zero in coarser steps is a zero in a smaller sample
        for i, own in enumerate(counts.T):
            fraction[own == 0, i] *= limit[i] / _steps(time, own, limit[i])
    seen = np.maximum(counts, limit / 2 if kind == LOGNORMAL else 0.5) / fraction
    numbers = np.where(np.isnan(seen), time.size, np.arange(time.size)[:, None])
    first = np.take_along_axis(
        np.vstack([seen, known * np.nan]), np.minimum.reduceat(numbers, bounds[:-1]), 0
    )
    # A species that a series never lists or sees, although others do, was not put in it.
    never = ~np.logical_or.reduceat(counts > 0, bounds[:-1])
    absent = np.isnan(first) & ~np.isnan(first).all(axis=0)
    absent |= never & ~never.all(axis=0) & np.isnan(known) & (known.size > 1)
    if moved.any():
        absent |= from_nothing(series, counts > 0, moved[..., RELEASED]) & np.isnan(known)
    start = np.where(absent, 0.0, np.where(np.isnan(known), first, known))
    panel = Panel(
        time,
        counts,
        fraction,
        gammaln(counts + 1),
        columns,
        moved,
        bounds,
        time[bounds[:-1]] * np.isnan(known).all(),
        np.ascontiguousarray(start),
        np.ascontiguousarray(START_SD * (np.isnan(known) & ~absent)),
        np.arange(len(start)),
        np.zeros(len(start)),
        kind,
        limit,
    )
    return panel, place[: species.size]


def _rows(
    surveys: Surveys, species: Array, conditions: pd.DataFrame | None
) -> tuple[Array, Array, Array]:
    """Each row's series and time; and the row of each survey, then of each condition."""
    order, turn = _runs(species, surveys.time, surveys.series)
    keys = np.array([np.empty(order.size), surveys.time, surveys.series])
    keys[0, order] = np.arange(order.size) - np.flatnonzero(turn)[np.cumsum(turn) - 1]  # repeats
    if conditions is not None:
        keys = np.hstack([keys, [np.zeros(len(conditions)), conditions.time, conditions.series]])
    order, turn = _runs(*keys)
    place = np.empty(order.size, dtype=np.int64)
    place[order] = np.cumsum(turn) - 1
    return keys[2, order[turn]].astype(np.int64), keys[1, order[turn]], place


def _runs(*keys: Array) -> tuple[Array, Array]:
    """The order by the keys, last one first; and in it, where any of them changes."""
    order = np.lexsort(keys)
    return order, np.append(True, np.diff(np.array(keys)[:, order]).any(axis=0))


def _steps(time: Array, values: Array, least: float) -> Array:
    """For each zero, the step in which values rise from its time on, if they are scaled-up counts.

    Growing cultures are sampled more thinly as they grow.
    """
    order = np.flatnonzero(values > 0)[np.argsort(time[values > 0], kind="stable")]
    dates, which = np.unique(time[values == 0], return_inverse=True)
    steps = np.full(dates.size, least)
    for place, first in enumerate(np.searchsorted(time[order], dates)):
        later = values[order[first : first + 1000]]
        multiples = later / later.min(initial=np.inf)
        if np.unique(later).size >= _FEWEST_STEPS and np.allclose(
            multiples, multiples.round(), 0, 1e-6
        ):
            steps[place] = later.min()
    return steps[which]
