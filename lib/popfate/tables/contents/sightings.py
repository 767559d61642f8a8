"""Tables with one row for each life: a last sighting, or a duration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError, require_number
from popfate.tables.contents.fates import died_out, fate_column, introductions, is_staggered
from popfate.tables.contents.records import Reading, Records, from_last_sightings
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import days_since_start, holds_dates

# An exact time is an interval this much narrower than the closest two times are apart.
_EXACT = 1e-3


def from_one_row_each(
    table: Table,
    columns: dict[str, str],
    rows: pd.DataFrame,
    end: float | None,
    given: Sequence[float] | None,
    introduced: float | None,
) -> Reading:
    column = columns.get("last_seen") or columns["duration"]
    if (
        (begin := table.find("introduced"))
        and holds_dates(table, begin)
        and not table.options.start
    ):
        table = table.told(start="1970-01-01")
    time, unit = days_since_start(table, column)
    table.refuse(column, time < 0, "is negative. Count time from the introduction.")
    table.refuse(
        column,
        rows.duplicated(["unit", "species"]).to_numpy(),
        "is a second row for this species in this unit. If unit labels repeat across "
        "treatments, name a unit by two columns: --column unit=A+B.",
    )
    died, notes = np.ones(time.size, dtype=bool), []
    if fate := fate_column(table):
        columns[fate[0]], died = fate[1], died_out(table, *fate, time)
        notes.append(
            f"By {fate[1]!r}, {died.sum():,} died out and {(~died).sum():,} were still alive."
        )
    if "duration" in columns:
        reading = _durations(table, column, rows, time, died, end, given)
    else:
        reading = _sightings(table, column, rows, time, died if fate else None, end, given)
    starts = introductions(table, columns, introduced) if "last_seen" in columns else None
    if starts is not None:
        table.refuse(column, time < starts, "is before its introduction.")
        times, checks = reading.records.times, reading.records.checks
        checks = checks.assign(
            time=checks.time
            - checks.unit.map(pd.Series(starts).groupby(rows.unit.to_numpy()).min())
        )
        records = Records(
            times.assign(lower=times.lower - starts, upper=times.upper - starts), checks
        )
        reading = replace(reading, records=records, staggered=is_staggered(rows, starts))
    return replace(reading, columns=columns, notes=notes + reading.notes, time_unit=unit)


def _durations(
    table: Table,
    column: str,
    rows: pd.DataFrame,
    time: Array,
    died: Array,
    end: float | None,
    given: Sequence[float] | None,
) -> Reading:
    """Each death was at its time; or, given the checks, since the one before."""
    table.refuse(column, died & (time == 0), "is a life of no length.")
    died, time = died & (time <= (end or np.inf)), time.clip(max=end or np.inf)
    checks = np.unique([0.0, *time] if given is None else [0.0, *given])
    if given is None:
        before = time - _EXACT * np.diff(checks).min(initial=time.max())
        note = "Durations were taken as exact. If deaths were found at checks, give --checks."
    else:
        table.refuse(column, died & ~np.isin(time, checks), "is not one of the --checks.")
        before = checks[np.searchsorted(checks, time).clip(1) - 1]
        note = "Each death was since the check before."
    lower = np.where(died, before, time)
    records = from_last_sightings(rows.assign(lower=lower), np.union1d(checks, lower))
    records.times["upper"] = np.where(died, time, np.inf)
    return Reading(records, {}, [note], [], "")


def _sightings(
    table: Table,
    column: str,
    rows: pd.DataFrame,
    seen: Array,
    died: Array | None,
    end: float | None,
    given: Sequence[float] | None,
) -> Reading:
    warnings = []
    if given is not None:
        checks = np.unique([0.0, *(require_number("--checks", time, at_least=0) for time in given)])
        end = end or checks[-1]
        checks = np.unique(np.r_[checks[checks < end], end])
        table.refuse(column, ~np.isin(seen, checks) & (seen < end), "is not one of the --checks.")
    else:
        if end is None:
            end = float(seen.max())
            warnings += [
                f"No --end was given, so species last seen at {end:g} count as still alive."
            ] * (died is None)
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
    records = from_last_sightings(rows.assign(lower=seen), checks)
    if died is not None:  # one that died after the last sighting of any did so within one more gap
        upper = records.times.upper.replace(np.inf, 2 * checks[-1] - checks[-2])
        records.times["upper"] = np.where(died, upper, np.inf)
    return Reading(records, {}, [f"Checks at {listed}."], warnings, "")


def _likely_checks(times: Array) -> tuple[Array, bool]:
    """An even schedule if the sightings fill most of one; otherwise the sightings' own times."""
    steps = times / np.diff(times).min()
    if np.allclose(steps, steps.round()) and times.size > 0.7 * (steps[-1] + 1):
        even = np.linspace(0, times[-1], round(steps[-1]) + 1)
        even[steps.round().astype(int)] = times
        return even, True
    return times, False
