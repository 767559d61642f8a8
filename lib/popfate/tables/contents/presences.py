"""Tables with one row for each check."""

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.contents.fates import introductions, is_staggered, late_starts, means_present
from popfate.tables.contents.records import Reading, Records
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import holds_dates, read_times
from popfate.tables.layouts.wide import ABSENT, PRESENT


def _present(table: Table, column: str, rows: pd.DataFrame) -> Array:
    if column in table.candidates("event"):
        return means_present(table, column, rows)
    words = table.cells[column].str.casefold()
    worded = words.isin(PRESENT | ABSENT).to_numpy()
    amounts = np.zeros(worded.size)
    amounts[~worded] = table.keep(~worded).numbers(column)
    table.refuse(column, amounts < 0, "is negative. Use 1 for present and 0 for absent.")
    return (amounts > 0) | words.isin(PRESENT).to_numpy()


def from_presences(
    table: Table,
    columns: dict[str, str],
    rows: pd.DataFrame,
    end: float | None,
    introduced: float | None,
) -> Reading:
    if (
        (begin := table.find("introduced"))
        and holds_dates(table, begin)
        and not table.options.start
    ):
        table = table.told(start="1970-01-01")
    clock, warnings = read_times(table, rows.unit.to_numpy()), []
    starts = introductions(table, columns, introduced)
    time, notes, when = clock.values, clock.note(), clock.columns[0]
    columns["time"] = "+".join(clock.columns)
    table.refuse(when, np.isnan(time), "is missing, but each check needs its time.")
    table.refuse(when, time < 0, "is negative. Count time from the introduction.")
    if starts is None and time.min() > 10 * np.ptp(time) > 0:
        notes.append(f"Time is counted from the first check, at {time.min():g}.")
        time, end = time - time.min(), end and end - time.min()
    rows = rows.assign(time=time)
    rows = rows.assign(present=_present(table, columns["present"], rows))
    table.refuse(
        when,
        rows.duplicated(["unit", "species", "time"]).to_numpy(),
        "is a second check of this species in this unit at that time. If unit labels repeat "
        "across treatments, name a unit by two columns: --column unit=A+B.",
    )
    guessed, starts = starts is None, late_starts(rows) if starts is None else starts
    if guessed and starts.any():
        warnings.append(
            f"In {rows.unit[starts > 0].nunique():,} units the checks or sightings begin late, "
            "and time was counted from there. If all were introduced at time 0, give "
            "--introduced 0."
        )
    staggered, within = is_staggered(rows, starts), rows.time <= (np.inf if end is None else end)
    rows = rows.assign(time=rows.time - starts)[within & (rows.time >= starts)].sort_values(
        "time", kind="stable"
    )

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
    return Reading(records, columns, notes, warnings, clock.unit, int(back.sum()), staggered)
