"""When each species was last seen in each unit, from last sightings or a presence table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError, require_number
from popfate.models.foodweb import FoodWeb
from popfate.tables.names import natural_order
from popfate.tables.table import Table
from popfate.tables.times import days_since_start, read_times
from popfate.tables.wide import ABSENT, PRESENT, as_long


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
    # The rows that were used, the unit of each, and the species in order.
    table: Any = None
    units: Any = None
    species: Sequence[str] = ()


def read_records(
    table: Table, end: float | None, checks: Sequence[float] | None, covariates: list[str]
) -> Reading:
    seen = None if "present" in table.options.columns else table.find("last_seen")
    role = "last_seen" if seen else "present"
    if not seen:
        table = as_long(table, "present", "unit", besides=covariates)
        if not (seen := table.find("present") or table.find("count")) or not table.candidates(
            "time"
        ):
            raise InputError(
                f"{table.name} needs a last_seen column, or time and present columns. Name them "
                f"with --column ROLE=NAME; the columns are {table.listed_columns}."
            )
    naming = {
        "unit": table.candidates("unit"),
        "species": [c for c in [table.find("species")] if c],
    }
    if role == "present" and not naming["unit"]:
        raise table.lacks("unit")
    unchecked = table.missing(seen)
    if unchecked.all():
        raise InputError(f"{table.name}: the column {seen!r} is empty.")
    table = table.keep(~unchecked)
    rows = pd.DataFrame(
        {"unit": table.cells.index.astype(str), "species": "all"}, table.cells.index
    )
    for name, headers in naming.items():
        for column in headers:
            table.refuse(
                column, table.missing(column), f"is missing, but each row needs its {name}."
            )
        if headers:
            rows[name] = table.joined_labels(headers)
    columns = {name: "+".join(headers) for name, headers in naming.items() if headers} | {
        role: seen
    }
    reading = (
        _sightings(table, columns, rows, end, checks)
        if role == "last_seen"
        else _presences(table, columns, rows, end)
    )
    used = ", ".join(f"{name} = {column}" for name, column in columns.items())
    reading.notes[:0] = [
        f"Read {rows.species.nunique()} species in {rows.unit.nunique():,} units ({used}).",
        *table.notes,
        *table.note_on_others([*columns.values(), *covariates]),
    ]
    if unchecked.any():
        reading.notes.append(f"Rows with no {seen!r}, taken as not checked: {unchecked.sum():,}.")
    names = sorted(reading.records.times.species.unique(), key=natural_order)
    return replace(reading, table=table, units=rows.unit, species=names)


def _sightings(
    table: Table,
    columns: dict[str, str],
    rows: pd.DataFrame,
    end: float | None,
    given: Sequence[float] | None,
) -> Reading:
    column, warnings = columns["last_seen"], []
    seen, unit = days_since_start(table, column)
    table.refuse(column, seen < 0, "is negative. Count time from the introduction.")
    table.refuse(
        column,
        rows.duplicated(["unit", "species"]).to_numpy(),
        "is a second last sighting of this species in this unit. If unit labels repeat across "
        "treatments, name a unit by two columns: --column unit=A+B.",
    )
    if given is not None:
        checks = np.unique([0.0, *(require_number("--checks", time, at_least=0) for time in given)])
        end = end or checks[-1]
        checks = np.unique(np.r_[checks[checks < end], end])
        table.refuse(column, ~np.isin(seen, checks) & (seen < end), "is not one of the --checks.")
    else:
        if end is None:
            end = float(seen.max())
            warnings.append(
                f"No --end was given, so species last seen at {end:g} count as still alive."
            )
        if end == 0:
            raise InputError(
                "Nothing was seen after time 0. Give the times of the checks with --checks."
            )
        checks, regular = _likely_checks(np.unique(np.r_[0.0, seen[seen < end], end]))
        if not regular:
            warnings.append(
                "The check times were taken from the sightings. If others were made, give --checks."
            )
    table.refuse(column, seen > end, f"is after the end, at {end:g}. Correct it or --end.")
    listed = (
        ", ".join(f"{time:g}" for time in checks[1:])
        if checks.size < 16
        else f"{checks.size - 1} times"
    )
    return Reading(
        from_last_sightings(rows.assign(lower=seen), checks),
        columns,
        [f"Checks at {listed}."],
        warnings,
        unit,
    )


def _likely_checks(times: Array) -> tuple[Array, bool]:
    """An even schedule if the sightings fill most of one; otherwise the sightings' own times."""
    steps = times / np.diff(times).min()
    if np.allclose(steps, steps.round()) and times.size > 0.7 * (steps[-1] + 1):
        even = np.linspace(0, times[-1], round(steps[-1]) + 1)
        even[steps.round().astype(int)] = times
        return even, True
    return times, False


def _presences(
    table: Table, columns: dict[str, str], rows: pd.DataFrame, end: float | None
) -> Reading:
    words = table.cells[columns["present"]].str.casefold()
    worded = words.isin(PRESENT | ABSENT).to_numpy()
    amounts = np.zeros(worded.size)
    amounts[~worded] = table.keep(~worded).numbers(columns["present"])
    table.refuse(
        columns["present"], amounts < 0, "is negative. Use 1 for present and 0 for absent."
    )
    clock, warnings = read_times(table, rows.unit.to_numpy()), []
    time, notes, when = clock.values, clock.note(), clock.columns[0]
    columns["time"] = "+".join(clock.columns)
    table.refuse(when, np.isnan(time), "is missing, but each check needs its time.")
    table.refuse(when, time < 0, "is negative. Count time from the introduction.")
    if time.min() > 10 * np.ptp(time) > 0:
        notes.append(f"Time is counted from the first check, at {time.min():g}.")
        time, end = time - time.min(), end and end - time.min()
    rows = rows.assign(time=time, present=(amounts > 0) | words.isin(PRESENT))
    table.refuse(
        when,
        rows.duplicated(["unit", "species", "time"]).to_numpy(),
        "is a second check of this species in this unit at that time. If unit labels repeat "
        "across treatments, name a unit by two columns: --column unit=A+B.",
    )
    rows = rows[rows.time <= (np.inf if end is None else end)].sort_values("time", kind="stable")

    pair = [rows.unit, rows.species]
    lower = rows.time.where(rows.present, 0.0).groupby(pair).transform("max")
    upper = rows.time.where(rows.time > lower, np.inf).groupby(pair).transform("min")
    back = rows.present & ~rows.present.groupby(pair).shift(fill_value=True)
    # Absent at time 0 and ever after, it was never there. Seen only at time 0, it tells nothing.
    never = (rows.time == 0) & ~rows.present & (lower == 0)
    useless = never.groupby(pair).transform("any") | ((lower == 0) & np.isinf(upper))
    times = (
        rows.assign(lower=lower, upper=upper)[~useless]
        .sort_index()
        .drop_duplicates(["unit", "species"])
    )
    if times.empty:
        raise InputError(f"{table.name}: no species was there at time 0 and checked after it.")
    if left_out := len(rows[useless].drop_duplicates(["unit", "species"])):
        notes.append(f"Left out, as never present or never checked after time 0: {left_out:,}.")
    if rows.present.all():
        warnings.append(
            "No absence is recorded. A missing row means not checked, so add rows of 0 for "
            "species that were gone."
        )
    if back.any():
        warnings.append(
            f"A species was seen again after an absence {back.sum():,} times, and counts as alive "
            "throughout. Some final absences may be misses too, which makes the times too short."
        )
    records = Records(
        times[["unit", "species", "lower", "upper"]], rows[["unit", "time"]].drop_duplicates()
    )
    return Reading(records, columns, notes, warnings, clock.unit, int(back.sum()))
