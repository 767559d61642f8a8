"""When each species died out in each unit, as far as the checks show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.models.foodweb import FoodWeb


class Exposures(NamedTuple):
    """One row per unit and interval between checks that it began alive."""

    unit: Array
    start: Array
    duration: Array
    lost: Array
    neighbours: Array


@dataclass(frozen=True)
class Records:
    """`times` has a row per unit and species, which died out in (lower, upper].

    `checks` has a row per unit and time at which it was checked.
    """

    times: pd.DataFrame  # unit, species, lower, upper; indexed by its first row in the file
    checks: pd.DataFrame  # unit, time

    def neighbours_alive(self, web: FoodWeb, species: str, units: Array, when: Array) -> Array:
        """At each unit and time. All are taken to be there at time 0."""
        last_seen = self.times.pivot(index="unit", columns="species", values="lower")
        theirs = last_seen.loc[units, web.neighbours(species, list(last_seen.columns))].to_numpy()
        return (theirs >= when[:, None]).sum(axis=1)

    def exposures(self, web: FoodWeb, species: str) -> Exposures:
        """Units are numbered in the order of the species' rows in `times`."""
        own = self.times[self.times.species == species].reset_index(drop=True)
        checks = self.checks[self.checks.time > 0].sort_values(["unit", "time"])
        checks = checks.assign(start=checks.groupby("unit").time.shift(fill_value=0.0))
        rows = own.reset_index().merge(checks, on="unit")
        lost = (rows.start == rows.lower) & np.isfinite(rows.upper)
        duration = (rows.upper.where(lost, rows.time) - rows.start).to_numpy()
        kept = ((rows.time <= rows.lower) | lost).to_numpy()
        start = rows.start.to_numpy()[kept]
        neighbours = self.neighbours_alive(web, species, rows.unit.to_numpy()[kept], start)
        return Exposures(
            rows["index"].to_numpy()[kept], start, duration[kept], lost.to_numpy()[kept], neighbours
        )


def from_last_sightings(rows: pd.DataFrame, checks: Array) -> Records:
    """`rows` has unit, species and lower. A species last seen at the last check is still alive."""
    following = np.r_[checks, np.inf][np.searchsorted(checks, rows.lower, "right")]
    every = pd.MultiIndex.from_product([rows.unit.unique(), checks], names=["unit", "time"])
    return Records(rows.assign(upper=following), every.to_frame(index=False))


@dataclass(frozen=True)
class Reading:
    records: Records
    columns: dict[str, str]
    notes: list[str]
    warnings: list[str]
    time_unit: str
    reappearances: int = 0
    staggered: bool = False  # whether the species of one unit began at different times
    # The rows that were used, the unit of each, and the species in order.
    table: Any = None
    units: Any = None
    species: Sequence[str] = ()
