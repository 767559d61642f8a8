"""Surveys of one or many series, with what is known about them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError, require_number
from popfate.models.parameters import MOST_COMPETITORS
from popfate.observations.family import Observation
from popfate.observations.season import Season
from popfate.observations.surveys import Surveys
from popfate.tables.contents.durations import DAYS_IN_YEAR, PER_YEAR, duration, in_years
from popfate.tables.contents.for_models import Driver
from popfate.tables.contents.survey_methods import PREFIX, Methods
from popfate.tables.files.dates import date_of, given_date
from popfate.tables.files.names import is_index

_LARGEST = 1e15
_EPOCH_YEAR = 1970  # from which day numbers count
_MOST_PARTS = 10  # surveys closer than this share of the usual gap are more like repeats
_LOW_SEASON = 0.05  # a count made when less than this is there says little of the size
_OLDEST = 100  # years: a generation given as a bare number below this may be meant in years
_YEARS_AROUND = 200  # a bare number this near the year of a dated table may be a year
# The reader adds these to the columns that a survey can read: the sd of the log that a count's
# stated error implies, and the day number of its series' time 0.
STATED_ERROR, ORIGIN = "survey_stated_error", "survey_origin"


def is_derived(name: str) -> bool:
    return name in (STATED_ERROR, ORIGIN) or name.startswith(PREFIX)


class Search(NamedTuple):
    """How one or more surveys of one channel were made."""

    channel: int
    fraction: Any
    columns: dict[str, Any]  # that the model's surveys read, and the time t


@dataclass(frozen=True)
class Counts:
    surveys: Surveys
    labels: list[str]  # of the series
    observation: str  # the family of any channel for which a model names none
    n0: float | None
    columns: dict[str, str]
    notes: list[str]  # how the table was read
    warnings: list[str]
    celsius: Array  # of each series; empty unless asked for
    unit: str  # of time
    origins: Array | None  # for dates, the day numbers from which time is counted
    channel: Array  # of each survey: its species, or its entry in the model's `observe`
    places: Array  # each survey's row in its file
    conditions: pd.DataFrame  # series, time, the columns that a model uses, releases and removals
    drivers: Sequence[Driver] = ()
    dates: Array | None = None  # each series' own origin
    fraction_known: bool = True
    kinds: Sequence[str] = ("n",)  # the table's name for each channel
    families: Sequence[Observation] = ()  # by channel
    survey_columns: Mapping[str, Array] = field(default_factory=dict)  # by name, then survey
    methods: Methods | None = None
    season: Season | None = None

    @property
    def whole(self) -> bool:
        """Whether any count is of individuals, as opposed to a density."""
        return any(family.whole for family in self.families)

    @property
    def sampled(self) -> bool:
        """Whether all are samples, which can miss individuals or count them twice."""
        return all(family.is_sample for family in self.families)

    @property
    def is_adjusted(self) -> bool:
        """Whether a count needs its effort, method, error or season to stand for a size."""
        stated = STATED_ERROR in self.survey_columns
        return bool(stated or self.methods or self.season or "effort" in self.columns)

    @property
    def is_index(self) -> bool:
        """Whether values are only in proportion to numbers, so that series cannot be added."""
        return not self.whole or is_index(self.columns["count"])

    @cached_property
    def releases(self) -> pd.DataFrame:
        """The series, time and number of each."""
        number = self.conditions.filter(like="released ").sum(axis=1)
        return self.conditions[["series", "time"]].assign(number=number)[number > 0]

    @cached_property
    def foundings(self) -> Array:
        """By series, the time of a release that came before any sighting; or NaN."""
        every, surveys = range(len(self.labels)), self.surveys
        first = self.releases.groupby("series").time.min().reindex(every).to_numpy(dtype=float)
        seen = np.minimum.reduceat(
            np.where(surveys.count > 0, surveys.time, np.inf), surveys.bounds[:-1]
        )
        return np.where((first < seen) & (self.n0 is None), first, np.nan)

    @property
    def calendar_times(self) -> Array:
        """Each survey's time, on an axis that all series share."""
        return self.surveys.time + self.survey_columns.get(ORIGIN, 0.0)

    @property
    def season_factors(self) -> Array:
        """A first estimate of each survey's."""
        if self.season is None:
            return np.ones(self.channel.size)
        return self.season.factor(self.calendar_times)

    @property
    def sizes(self) -> Array:
        """The plain estimate of the size at each survey, with any season taken out."""
        return self.surveys.size / self.season_factors.clip(_LOW_SEASON)

    @property
    def year(self) -> float | None:
        """How many units of time make a year. With no unit, a season's period does, or else one."""
        if self.unit == "time unit":
            return self.season.period if self.season else 1.0
        return PER_YEAR.get(self.unit)

    def search(self, surveys: Any) -> Search:
        """Describe one survey, or an array of them from one channel."""
        columns = {name: values[surveys] for name, values in self.survey_columns.items()}
        columns["t"] = self.surveys.time[surveys]
        return Search(int(np.max(self.channel[surveys])), self.surveys.fraction[surveys], columns)

    @property
    def row_gap(self) -> float:
        """The usual time from one row to the next, with or without a count."""
        gaps = self.conditions.groupby("series").time.diff().dropna()
        return float(gaps.median()) if len(gaps) else self.scales["gap"]

    @property
    def gaps(self) -> Array:
        """The times between one known or surveyed size and the next."""
        time, first = self.surveys.time, self.surveys.bounds[:-1]
        gaps = np.diff(time, prepend=0.0)
        gaps[first] = time[first] - self._starts
        return gaps[gaps > 0]

    @property
    def _starts(self) -> Array:
        """When each series' size was first known or surveyed."""
        first = self.surveys.time[self.surveys.bounds[:-1]]
        if self.n0 is not None or not self.has("released"):
            return first * (self.n0 is None)
        return np.fmin(
            first, self.releases.groupby("series").time.min().reindex(range(first.size)).to_numpy()
        )

    @property
    def in_generations(self) -> bool:
        """Whether surveys could each be one generation, or a whole number of them, apart."""
        steps = self.gaps / self.scales["gap"]
        return bool(np.abs(steps - steps.round().clip(1)).max() < 0.15)

    def has(self, action: str) -> bool:
        own = (name for name in self.conditions.columns if name.startswith(f"{action} "))
        return any(self.conditions[name].to_numpy().any() for name in own)

    @cached_property
    def scales(self) -> dict[str, float]:
        """What priors may know.

        The usual gap is that in which most of the time passes. The short one is the median, which
        is less where a few long gaps hold most of the time.
        """
        gaps, sizes = np.sort(self.gaps), self.sizes
        seen = np.r_[sizes[sizes > 0], [self.n0] if self.n0 else []]
        released = self.conditions.filter(like="released ").to_numpy().max(initial=0)
        seen = seen if seen.size else np.array([released or 1])
        longer = np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)
        gap = float(min(gaps[longer], gaps[int(0.9 * gaps.size)]))
        first = float(self._starts.min())
        by_species = {}
        for i in range(min(max(len(self.kinds), 2), MOST_COMPETITORS)):
            own = np.flatnonzero((self.channel == i) & (sizes > 0))
            starts = own[np.unique(self.surveys.series[own], return_index=True)[1]]
            by_species[f"largest_{i + 1}"] = float(sizes[own].max(initial=seen.min()))
            by_species[f"start_{i + 1}"] = float(
                np.median(sizes[starts]) if own.size else seen.min()
            )
        return by_species | {
            "began": 0.0 if 0 < first < self.span / 2 else first,
            "low": float(np.quantile(seen, 0.15)),
            "gap": gap,
            "short_gap": float(np.clip(gaps[gaps.size // 2], gap / _MOST_PARTS, gap)),
            "span": self.span,
            "largest": float(max(seen.max(), released)),
            "typical": float(np.exp(np.log(seen).mean())),
        }

    @property
    def smallest(self) -> float:
        """Of the sizes above zero."""
        return float(self.sizes[self.sizes > 0].min(initial=self.scales["largest"]))

    @property
    def span(self) -> float:
        """The length of the longest series."""
        time, bounds = self.surveys.time, self.surveys.bounds
        return float((time[bounds[1:] - 1] - self._starts).max())

    def of_series(self, chosen: Array) -> "Counts":
        rows, surveys = chosen[self.surveys.series], self.surveys
        numbers = (np.cumsum(chosen) - 1)[surveys.series[rows]]
        part = Surveys(numbers, surveys.time[rows], surveys.count[rows], surveys.fraction[rows])
        kept = self.conditions[chosen[self.conditions.series]]
        return replace(
            self,
            surveys=part,
            labels=np.array(self.labels)[chosen].tolist(),
            channel=self.channel[rows],
            survey_columns={name: one[rows] for name, one in self.survey_columns.items()},
            places=self.places[rows],
            dates=None if self.dates is None else self.dates[chosen],
            conditions=kept.assign(series=(np.cumsum(chosen) - 1)[kept.series]),
        )

    def up_to(self, last: Array) -> "Counts":
        """As it stood at each series' time in `last`."""
        kept, surveys = self.surveys.time <= last[self.surveys.series], self.surveys
        columns = surveys.series, surveys.time, surveys.count, surveys.fraction
        return replace(
            self,
            surveys=Surveys(*(column[kept] for column in columns)),
            channel=self.channel[kept],
            survey_columns={name: one[kept] for name, one in self.survey_columns.items()},
            places=self.places[kept],
            conditions=self.conditions[self.conditions.time <= last[self.conditions.series]],
        )

    def starts_above(self, size: float) -> bool:
        return bool((self.n0 or np.median(self.sizes[self.surveys.bounds[:-1]])) > size)

    def generation_of(self, given: float | str) -> float:
        """Read --generation-time, and warn if a bare number is too small to be meant as days."""
        length = duration("--generation-time", given, self.year)
        is_bare = in_years(given) is None
        if is_bare and self.unit == "day" and length < _OLDEST and self.span > DAYS_IN_YEAR:
            self.warnings.append(
                f"--generation-time {length:g} was taken as {length:g} days, the unit of this "
                f"file's times. For years, write {length:g}y. To confirm days, write {length:g}d."
            )
        return length

    def time_of(self, flag: str, when: float | str) -> float:
        """Read a number on the file's axis, a date, or a duration from the last row such as 10y."""
        if in_years(when) is not None:
            return float(self.conditions.time.max()) + duration(flag, when, self.year)
        with suppress(ValueError):
            when = float(when)
        one_start = self.origins is not None and self.origins.size == 1
        if not isinstance(when, str):
            number = require_number(flag, when)
            return self._year_or_day(flag, number) if one_start else number
        if self.origins is None or not one_start:
            raise InputError(
                f"{flag} must be a number here, or a duration such as 10y: a date needs a file "
                "with dates and one start."
            )
        return given_date(flag, when) - float(self.origins[0])

    def _year_or_day(self, flag: str, number: float) -> float:
        """In a dated table that spans years, a number near its own years is one of them."""
        assert self.origins is not None
        last = np.datetime64(date_of(self.origins[0] + self.conditions.time.max()))
        years_ahead = number - last.astype(object).year
        if number % 1 or abs(years_ahead) > _YEARS_AROUND or self.span < DAYS_IN_YEAR:
            return number
        month = last.astype("M8[M]")
        date = (month + 12 * int(years_ahead)).astype("M8[D]") + (last - month)
        self.warnings.append(
            f"{flag} {number:g} was taken as that year, and so as {date}. For any other day, give "
            "its date."
        )
        return float(date.astype(int) - self.origins[0])

    def when(self, time: float) -> str:
        """In words: the reverse of `time_of`."""
        said = f"{self.unit.removesuffix(' unit')} {time:g}"
        if self.origins is None or self.origins.size > 1 or time > _LARGEST:
            return said
        return f"{said} ({date_of(self.origins[0] + time)})"

    def date_or_time(self, time: float) -> str:
        if self.origins is None or self.origins.size > 1:
            return self.when(float(f"{time:.6g}"))
        return date_of(self.origins[0] + time)

    def as_cube(self) -> xr.Dataset:
        surveys, calendar = self.surveys, {}
        if self.origins is not None and self.origins.size == 1:
            calendar = {"year_of_time_zero": _EPOCH_YEAR + self.origins[0] / DAYS_IN_YEAR}
        return xr.Dataset(
            calendar
            | {
                "survey_series": ("survey", surveys.series, {"long_name": "index of the series"}),
                "survey_time": ("survey", surveys.time, {"long_name": "time", "units": self.unit}),
                "survey_size": ("survey", surveys.size, {"long_name": "count over fraction"}),
            },
            coords={"series": self.labels},
        )
