"""The Red List's periods for one table, and the times at which its criteria need sizes."""

from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.contents.counts import Counts

_FURTHEST = 100  # years ahead
_SHIFTS = 10  # of criterion A4's window, from the past into the future
_MOST_GAPS = 40_000


class Periods(NamedTuple):
    """In the table's unit of time. Arrays of three are for CR, EN and VU."""

    now: float  # the last survey of any series, at which every window ends
    year: float
    generation: float
    window: float  # of criterion A
    continuing: Array  # of C1
    risks: Array  # of E
    past: Array  # times, up to now
    ahead: Array  # times, from now

    @property
    def reach(self) -> float:
        """How far ahead criteria A3 and A4 look."""
        return float(self.risks[0])

    @property
    def shifts(self) -> Array:
        """How far past now each of criterion A4's windows ends."""
        return np.linspace(0, self.reach, _SHIFTS + 1)[1:-1]


def periods_of(counts: Counts, given: float | str, has_total: bool = True) -> Periods:
    year = counts.year
    if year is None or not has_total:
        raise InputError(
            "--generation-time needs times in years, months, weeks or days; and one species, or a "
            "model with a `total`."
        )
    generation = counts.generation_of(given)
    if counts.unit == "time unit" and not counts.season:
        counts.warnings.append("The Red List's periods take the file's times to be in years.")
    if _FURTHEST * year > _MOST_GAPS * counts.scales["gap"]:
        raise InputError(
            "The Red List looks 100 years ahead, which is too many of these surveys' gaps."
        )
    continuing = np.maximum(year * np.array([3, 5, 10]), generation * np.arange(1, 4))
    window, time = float(continuing[-1]), counts.conditions.time
    risks = np.minimum([window, max(20 * year, 5 * generation), np.inf], _FURTHEST * year)
    now, first = float(time.max()), float(time.min())
    periods = Periods(now, year, generation, window, continuing, risks, np.empty(0), np.empty(0))
    back = np.r_[0, continuing, window - periods.shifts]
    releases = counts.releases.groupby("series").time.max()
    after = counts.surveys.time[counts.surveys.time > releases.min()] if len(releases) else []
    past = np.unique(np.r_[first, (now - back).clip(first), releases, after])
    return periods._replace(past=past, ahead=now + np.unique(np.r_[0, periods.shifts, risks]))
