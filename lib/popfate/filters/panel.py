"""Counts of any number of channels and series, laid out for the filters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from popfate.arrays import Array
from popfate.filters.channels import Channel, SurveyFormulas, channels_of
from popfate.models.model import Model
from popfate.observations.surveys import Surveys

# The sd of the log of a first size that is not known, around what the first count suggests.
START_SD = 2.0
# It takes this many different values to show that they are all multiples of one step.
_FEWEST_STEPS = 5
_STEPS_SEEN = 1000  # values after a zero that are searched for its step, which bounds the time
RELEASED, REMOVED = range(2)
SET = "set "  # before a parameter's name, in the columns of a plan


def action_names(species: int) -> list[str]:
    """Name the columns of releases and removals in `conditions`, as no formula could."""
    return [f"{action} {i}" for i in range(species) for action in ("released", "removed")]


def actions_in(conditions: pd.DataFrame, species: int) -> Array:
    """Read the releases and removals, as row by species by RELEASED and REMOVED."""
    listed = conditions.reindex(columns=action_names(species)).fillna(0)
    return np.array(listed, dtype=float, order="C").reshape(-1, species, 2)


def settings_in(plan: pd.DataFrame, times: Array) -> dict[int, dict[str, float]]:
    """Read the parameters that a plan sets, by the place of their time among `times`."""
    settings: dict[int, dict[str, float]] = {}
    for column in (name for name in plan.columns if name.startswith(SET)):
        given = plan.dropna(subset=column)
        for place, value in zip(np.searchsorted(times, given.time), given[column], strict=True):
            settings.setdefault(int(place), {})[column.removeprefix(SET)] = float(value)
    return settings


def from_nothing(series: Array, seen: Array, released: Array) -> Array:
    """Say whether a release precedes any sighting, as series by species. Rows must be sorted."""
    none_yet = pd.DataFrame(seen).groupby(series).cumsum().to_numpy() == 0
    return pd.DataFrame(none_yet & (released > 0)).groupby(series).any().to_numpy()


class Panel(NamedTuple):
    """The counts, with a row per series and time, and one more for each repeated survey."""

    time: Array
    counts: Array  # row by channel; NaN where not surveyed
    fraction: Array
    log_factorial: Array
    survey_columns: Array  # row by channel by column that the model's surveys read
    columns: Array  # row by column that its rates read; each holds until the next row
    moved: Array  # row by species by RELEASED and REMOVED, just after the row's survey
    rows: Array  # bounds of each series' rows
    start_time: Array
    start: Array  # series by compartment: the size, or its prior's median
    start_sd: Array  # 0 where the size is known
    start_number: Array  # of the series, which finds its own effects
    start_date: Array  # the series' time 0 on the calendar that all share
    detection_limit: Array  # by channel
    channels: tuple[Channel, ...]
    formulas: tuple[SurveyFormulas | None, ...]
    # The members of each size in a filter's trace: the channels', the others', and the totals'.
    tracked: tuple[tuple[int, ...], ...]
    # Where series differ, the values end in this many more. See `conditions.py`.
    effects: int = 0
    edges: Array = np.empty(0)  # of the periods whose shocks all series share

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("channels", "tracked")

    @property
    def series(self) -> Array:
        return np.repeat(np.arange(self.start_time.size), np.diff(self.rows))

    @property
    def compartments(self) -> list[int]:
        """Where each compartment is among the `tracked` sizes."""
        return [self.tracked.index((i,)) for i in range(self.start.shape[1])]

    def fewest(self) -> Array:
        """Return the least size that each row's counts allow, as row by compartment."""
        least = np.zeros((self.time.size, self.start.shape[1]))
        for (family, members, _), seen in zip(
            self.channels, np.nan_to_num(self.counts).T, strict=True
        ):
            if len(members) == 1 and family.whole:
                shown = seen if family.bounded else seen > 0
                least[:, members[0]] = np.maximum(least[:, members[0]], shown)
        return least

    def for_sizes(self) -> "Panel":
        """Give each channel the family by which its sizes are traced."""
        channels = (c._replace(family=c.family.for_sizes or c.family) for c in self.channels)
        return self._replace(channels=tuple(channels))

    def of_series(self, series: int) -> "Panel":
        rows = slice(*self.rows[series : series + 2])
        by_row = {
            name: getattr(self, name)[rows] for name in self._fields[: self._fields.index("rows")]
        }
        starts = {
            name: getattr(self, name)[[series]] for name in self._fields if name.startswith("start")
        }
        return self._replace(**by_row, **starts, rows=np.array([0, rows.stop - rows.start]))


class Starts(NamedTuple):
    sizes: Array  # by species; NaN where the counts must show it
    at_first_row: bool  # or else at time 0
    fractions: Array | float = 1.0  # by channel, a guess at those that are fitted
    season: Array | float = 1.0  # by survey, a guess at its factor


def panel_of(
    model: Model,
    surveys: Surveys,
    channel: Array,
    starts: Starts,
    conditions: pd.DataFrame | None = None,
    survey_columns: Array | None = None,
    usual: str = "poisson",
) -> tuple[Panel, Array]:
    """Return the panel, and each survey's row in it.

    `channel` numbers each survey's. `conditions` has a series, a time, the model's columns and any
    releases and removals, also for times with no survey. `survey_columns` is survey by column.
    """
    (channels, formulas), species = channels_of(model, False, usual), len(model.species)
    series, time, place = _rows(surveys, channel, conditions)
    own, shape = (place[: channel.size], channel), (time.size, len(channels))
    counts, fraction = np.full(shape, np.nan), np.ones(shape)
    counts[own], fraction[own] = surveys.count, surveys.fraction
    read = np.ones((*shape, len(model.survey_columns)))
    if survey_columns is not None:
        read[own] = survey_columns
    bounds = np.searchsorted(series, np.arange(surveys.series[-1] + 2))
    columns, moved = np.empty((time.size, 0)), np.zeros((time.size, species, 2))
    if conditions is not None and conditions.shape[1] > 2:
        is_new = np.r_[True, (np.diff(series) != 0) | (np.diff(time) != 0)]
        listed = conditions.set_axis(place[channel.size :]).reindex(
            np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
        )
        columns = np.array(listed[model.columns], float, order="C")
        moved = actions_in(listed, species) * np.r_[is_new[1:], True][:, None, None]

    limit = np.where(counts > 0, counts, np.inf).min(axis=0)
    limit[np.isinf(limit)] = 1.0
    least = np.full(len(channels), 0.5)
    for c, (family, *_) in enumerate(channels):
        unit = 1.0 if family.whole else limit[c]
        if family.scaled and not family.bounded and not counts[:, c].all():
            # A zero in coarser steps is a zero in a smaller sample.
            fraction[counts[:, c] == 0, c] *= unit / _steps(time, counts[:, c], unit)
        least[c] = unit / 2
    scaled = [one.family.scaled for one in channels]
    seen = np.maximum(np.where(scaled, counts, np.sign(counts)), least)
    seen[own] /= starts.season
    first = _first_sizes(seen / (fraction * starts.fractions), bounds, channels, species)
    unknown = np.isnan(starts.sizes)
    absent = np.zeros(first.shape, dtype=bool)
    if model.plainly_counted:
        # A species that a series never lists or sees, although others do, was not put in it.
        never = ~np.logical_or.reduceat(counts > 0, bounds[:-1])
        absent = np.isnan(first) & ~np.isnan(first).all(axis=0)
        absent |= never & ~never.all(axis=0) & unknown & (species > 1)
    else:  # one that no count sees starts around the sizes that are seen
        usual_size = np.fmax.reduce(
            _first_seen(seen / (fraction * starts.fractions), bounds), axis=1
        )
        first = np.where(np.isnan(first), usual_size[:, None], first)
    if moved.any():
        sees = [[i in one.members for i in range(species)] for one in channels]
        absent |= (
            from_nothing(series, (counts > 0) @ np.array(sees), moved[..., RELEASED]) & unknown
        )
    start_time = time[bounds[:-1]] * starts.at_first_row
    for c in (c for c, one in enumerate(model.observed) if one.events):
        counts[time == start_time[series], c] = np.nan  # they happened before the model starts
    counters = np.zeros((len(first), len(model.counters)))
    members = [one.members for one in channels]
    # Those that a forecast names come first.
    wanted = [*((i,) for i in range(species)), *model.totals.values()]
    wanted += [(species + i,) for i in range(len(model.counters))]
    others: list[tuple[int, ...]] = [one for one in dict.fromkeys(wanted) if one not in members]
    panel = Panel(
        time,
        counts,
        fraction,
        gammaln(counts + 1),
        read,
        columns,
        moved,
        bounds,
        start_time,
        np.hstack([np.where(absent, 0.0, np.where(unknown, first, starts.sizes)), counters]).copy(),
        np.hstack([START_SD * (unknown & ~absent), counters]).copy(),
        np.arange(len(first)),
        np.zeros(len(first)),
        limit,
        channels,
        formulas,
        (*members, *others),
    )
    return panel, own[0]


def _first_seen(sizes: Array, bounds: Array) -> Array:
    """Return the first of `sizes` that is not NaN, if there is one, as series by channel."""
    numbers = np.where(np.isnan(sizes), len(sizes), np.arange(len(sizes))[:, None])
    padded = np.concatenate([sizes, np.full((1, sizes.shape[1]), np.nan)])
    return padded[np.minimum.reduceat(numbers, bounds[:-1]), np.arange(sizes.shape[1])]


def _first_sizes(sizes: Array, bounds: Array, channels: tuple[Channel, ...], species: int) -> Array:
    """Guess each series' first sizes. A sum is shared equally, unless a part has its own count."""
    seen, first = _first_seen(sizes, bounds), np.full((bounds.size - 1, species), np.nan)
    for c in sorted(range(len(channels)), key=lambda c: len(channels[c].members)):
        for i in (i for i in channels[c].members if i < species):
            share = seen[:, c] / len(channels[c].members)
            first[:, i] = np.where(np.isnan(first[:, i]), share, first[:, i])
    return first


def _rows(
    surveys: Surveys, channel: Array, conditions: pd.DataFrame | None
) -> tuple[Array, Array, Array]:
    """Each row's series and time; and the row of each survey, then of each condition."""
    order, turn = _runs(channel, surveys.time, surveys.series)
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
    ordered = np.array(keys)[:, order]
    return order, np.concatenate([[True], (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)])


def _steps(time: Array, values: Array, least: float) -> Array:
    """For each zero, the step in which values rise from its time on, if they are scaled-up counts.

    Growing cultures are sampled more thinly as they grow.
    """
    order = np.flatnonzero(values > 0)[np.argsort(time[values > 0], kind="stable")]
    dates, which = np.unique(time[values == 0], return_inverse=True)
    steps = np.full(dates.size, least)
    firsts, finest = np.searchsorted(time[order], dates), np.flatnonzero(values[order] == least)
    coarser = np.searchsorted(finest, firsts) == np.searchsorted(finest, firsts + _STEPS_SEEN)
    for place in np.flatnonzero(coarser):
        later = values[order[firsts[place] :][:_STEPS_SEEN]]
        multiples = later / later.min(initial=np.inf)
        if np.unique(later).size >= _FEWEST_STEPS and np.allclose(
            multiples, multiples.round(), 0, 1e-6
        ):
            steps[place] = later.min()
    return steps[which]
