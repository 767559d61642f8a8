"""The time of each row: a number on the file's own axis, or a date."""

import calendar
import shlex
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.dates import (
    EPOCH,
    INTERVAL,
    date_of,
    day_number,
    given_date,
    hours,
    is_date,
    seasons,
    with_unit,
)
from popfate.tables.files.names import is_time_name, name_and_unit, time_unit, words
from popfate.tables.layouts.clocks import packed_times
from popfate.tables.layouts.signs import in_step
from popfate.tables.layouts.table import Table

_EXCEL_EPOCH, _CENTURY = -25569, 36525
_YEARS = 1500, 2100  # a "date" that is a number in this range is a year
_DAYS_IN = {"day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}


class Times(NamedTuple):
    values: Array  # NaN where missing
    unit: str
    columns: list[str]
    origins: Array | None  # for dates: the day from which each row's time is counted
    said: str = ""  # how they were read, if that is not plain

    def note(self) -> list[str]:
        if self.origins is None:
            return [self.said] * bool(self.said)
        days = np.unique(self.origins[np.isfinite(self.origins)])
        since = date_of(days[0]) if days.size == 1 else "the first date of each series"
        return [f"Dates were turned into days since {since}.{self.said}"]


def _texts(table: Table, column: str) -> Array:
    return table.cells[column][~table.missing(column)].unique()


def holds_dates(table: Table, column: str) -> bool:
    texts = _texts(table, column)
    if seasons(
        _texts(table.whole if table.whole and column in table.whole.cells else table, column)
    ):
        return False
    return 2 * sum(map(is_date, texts[:20])) > len(texts[:20])


def _dates(table: Table, column: str) -> Array:
    """Years of two digits are put in the centuries that keep them closest."""
    days = _days_as_written(table, column)
    if (
        not table.cells[column].str.contains(r"\d{4}").any()
        and (known := np.unique(days[np.isfinite(days)])).size > 1
    ):
        gaps = np.diff(known)
        if gaps.max() > _CENTURY / 2:
            return np.where(days > known[gaps.argmax()], days - _CENTURY, days)
    return days


def _days_as_written(table: Table, column: str) -> Array:
    present = ~table.missing(column)
    orders = [table.options.dates] if table.options.dates else ["dmy", "mdy"]
    readings = [table.each(column, partial(day_number, order=order), float) for order in orders]
    failures = [int((np.isnan(days) & present).sum()) for days in readings]
    best = int(np.argmin(failures))
    why = "is not a date like the others. Write it as 2024-03-31, or set --dates dmy, mdy or ymd."
    table.refuse(column, np.isnan(readings[best]) & present, why)
    if failures == [0, 0]:
        if table.whole and column in table.whole.cells:
            texts = table.whole.cells[column].unique()
            valid = [
                sum(np.isfinite(day_number(text, order)) for text in texts) for order in orders
            ]
            if valid[0] != valid[1]:
                return readings[int(np.argmax(valid))]
        why = "could have the day or the month first. Say which: --dates dmy or --dates mdy."
        table.refuse(column, (readings[0] != readings[1]) & present, why)
    return readings[best]


def read_times(table: Table, series: Array, own_start: Array | None = None) -> Times:
    """Dates count from the first of each group in `own_start`, by default each series, or from
    --start."""
    found = table.candidates("time")
    if not found:
        raise table.lacks("time")
    by_name = {name_and_unit(column)[0]: column for column in found}
    dated = [
        column for column in found if holds_dates(table, column) or _is_excel_date(table, column)
    ]
    if not dated and {"year", "month"} <= set(by_name) <= {"year", "month", "day"}:
        days, columns = _from_parts(table, by_name), found
    else:
        varying = [column for column in found if table.cells[column].nunique() > 1] or found[:1]
        if len(varying) > 1 and not dated:
            moves = table.cells[varying].groupby(series).nunique().max() > 1
            varying = [c for c in varying if moves[c] or is_time_name(c)] or varying
        if len(varying) == 1 and not (dated and _clock(table, varying[0], bare=False) is not None):
            found, dated = varying, [column for column in dated if column in varying]
        others = [column for column in found if column not in dated]
        if len(dated) > 1:
            raise table.ambiguous("time", dated)
        if not dated:
            return _elapsed(table, found[0]) if len(found) == 1 else _of_two(table, found, series)
        excel = _is_excel_date(table, dated[0])
        days = table.numbers(dated[0]) + _EXCEL_EPOCH if excel else _dates(table, dated[0])
        columns = dated
        others = [column for column in others if not _part_of_date(table, column, days)]
        if len(others) > 1:
            raise table.ambiguous("time", found)
        if others and (clock := _beside_date(table, others[0], dated[0], days, series)) is None:
            return _elapsed(table, others[0])
        if others and clock is not None:
            table.refuse(others[0], np.isnan(clock) & np.isfinite(days), "is not a time of day.")
            days, columns = np.floor(days) + clock / 24, [*dated, *others]
    origins = (
        pd.Series(days)
        .groupby(series if own_start is None else own_start)
        .transform("min")
        .to_numpy()
    )
    if table.options.start is not None:
        origins = np.full(days.size, given_date("--start", table.options.start))
    ranges = bool(dated) and any(map(INTERVAL.fullmatch, _texts(table, dated[0])))
    said = " A range of dates was taken as its first." * ranges
    return Times((days - origins).round(9), "day", columns, origins, said)


def _is_excel_date(table: Table, column: str) -> bool:
    """Excel keeps a date as its number of days since 1900."""
    return (
        "date" in words(column)
        and 10_000 < np.nanmin(table.roughly(column), initial=np.inf) < 80_000
    )


def _clock(table: Table, column: str, *, bare: bool) -> Array | None:
    """Hours of the day. If `bare`, numbers such as 14 and 1415 count too."""
    texts = _texts(table, column)
    if any(np.isfinite(hours(text)) for text in texts[:50]):
        return table.each(column, hours, float)
    values, unit = table.roughly(column), time_unit(column)
    known = values[np.isfinite(values)]
    if (
        not known.size
        or not table.is_numeric(column)
        or unit not in (None, "hour")
        or known.min() < 0
    ):
        return None
    padded = any(len(text) == 4 and text.startswith("0") and text.isdecimal() for text in texts)
    if (
        (padded or (bare and known.min() >= 100))
        and known.max() <= 2400
        and (known % 100 < 60).all()
    ):
        return values // 100 + values % 100 / 60
    return values if bare and known.max() <= 24 else None


def _beside_date(table: Table, column: str, dated: str, days: Array, series: Array) -> Array | None:
    """The hours of the day; or None if the column is the same time as the date, told another
    way."""
    if (clock := _clock(table, column, bare=False)) is not None and np.nanmax(clock) <= 24:
        return clock
    elapsed = _elapsed(table, column, dated=True)
    drift = pd.Series(days - elapsed.values * _DAYS_IN.get(elapsed.unit, np.nan)).groupby(series)
    hourly = _clock(table, column, bare=True)
    # Both sides are rounded, so they may drift apart by up to a day.
    if in_step(elapsed.values, days, series) and not (drift.max() - drift.min() > 1).any():
        return None
    if hourly is not None and np.nanmax(hourly) <= 24:
        return hourly
    flags = " or ".join(f"--column {shlex.quote(f'time={name}')}" for name in (dated, column))
    off = (drift.transform(lambda own: (own - own.median()).abs())).fillna(0).to_numpy()
    where = f", most in row {table.places.row.iloc[off.argmax()]}" * bool(off.any())
    raise InputError(
        f"{table.name}: {column} and {dated} disagree{where}. Correct that, or choose with {flags}"
    )


def _of_two(table: Table, found: list[str], series: Array) -> Times:
    """A coarse and a fine unit, where the fine one starts again."""
    for coarse, fine in (found, found[::-1]) if len(found) == 2 else ():
        if not table.is_numeric(coarse) or in_step(
            table.roughly(fine), table.roughly(coarse), series
        ):
            continue
        unit, values = time_unit(coarse), table.numbers(coarse)
        if (
            unit == "day"
            and (clock := _clock(table, fine, bare=time_unit(fine) == "hour")) is not None
        ):
            return Times(values + clock / 24, unit, [coarse, fine], None)
        share = {"week": 7 / 365.25, "day": 1 / 365.25}.get(time_unit(fine) or "")
        if unit == "year" and share and 0.1 < np.nanmax(table.numbers(fine)) * share < 1.02:
            return Times(
                (values + (table.numbers(fine) - 1) * share).round(9), unit, [coarse, fine], None
            )
    raise table.ambiguous("time", found)


def days_since_start(table: Table, column: str) -> tuple[Array, str]:
    """A column of numbers as it is, or one of dates as days since --start; and the unit."""
    if not holds_dates(table, column):
        return _elapsed(table, column, dated=True)[:2]
    table.refuse(
        column,
        np.full(1, table.options.start is None),
        "is a date. Give the date of the introduction with --start.",
    )
    return _dates(table, column) - given_date("--start", str(table.options.start)), "day"


def _elapsed(table: Table, column: str, *, dated: bool = False) -> Times:
    if table.options.start is not None and "date" not in words(column) and not dated:
        raise InputError(
            f"--start is for dates, and the column {column!r} of {table.name} holds numbers."
        )
    texts, present = _texts(table, column), ~table.missing(column)
    if packed := packed_times(table, column):
        return Times(packed[0], packed[1], [column], None, packed[2])
    if years := seasons(texts):
        return Times(
            table.each(column, lambda text: years.get(text, np.nan), float), "year", [column], None
        )
    if any(np.isfinite(hours(text)) for text in texts[:50]):
        values = table.each(column, hours, float)
        table.refuse(
            column,
            np.isnan(values) & present,
            "is not written as h:mm or h:mm:ss, like the others.",
        )
        step = np.diff(values, prepend=np.nan)
        wraps = (
            (step < -12)
            & (step + 24 <= 1.5 * np.nanmax(step, initial=0))
            & (values > np.nanmin(values))
        )
        wraps |= (step < -12) & np.isclose(step + 24, np.roll(step, 1))
        table.refuse(
            column,
            wraps & (np.nanmax(values) <= 24),
            "seems to be past midnight. Add a column of dates, or count the hours on past 24.",
        )
        in_minutes = time_unit(column) == "minute" and all(text.count(":") == 1 for text in texts)
        return Times(values.round(9), "minute" if in_minutes else "hour", [column], None)
    if len(units := {with_unit(text)[1] for text in texts[:1000]}) == 1 and (unit := units.pop()):
        values = table.each(
            column, lambda text: with_unit(text)[0] if with_unit(text)[1] == unit else np.nan, float
        )
        return Times(values, unit, [column], None)
    values = table.numbers(column)
    in_years = "date" in words(column) and not ((values < _YEARS[0]) | (values > _YEARS[1])).any()
    unit = time_unit(column) or ("year" if in_years else "time unit")
    return Times(values, unit, [column], None)


def _part_of_date(table: Table, column: str, days: Array) -> bool:
    """Whether a column only repeats the date's year, month or day, or is coarser."""
    values, known, name = table.roughly(column), np.isfinite(days), name_and_unit(column)[0]
    if not table.is_numeric(column):
        texts = _texts(table, column)[:50]
        return not any(np.isfinite(hours(text)) or with_unit(text)[1] for text in texts)
    if name in ("year", "month", "week"):
        return np.unique(values[known]).size < np.unique(days[known]).size or (
            name != "year" and not in_step(values, days, known)
        )
    stamps = pd.to_datetime(days[known], unit="D")
    return bool((stamps.day == values[known]).all() or (stamps.day_of_year == values[known]).all())


def _from_parts(table: Table, columns: dict[str, str]) -> Array:
    names = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
    months = table.each(columns["month"], lambda text: names.get(text[:3].lower(), np.nan), float)
    parts = {name: table.numbers(column) for name, column in columns.items() if name != "month"}
    parts["month"] = months if np.isfinite(months).all() else table.numbers(columns["month"])
    dates = pd.to_datetime(pd.DataFrame({"day": 1} | parts), errors="coerce")
    why = "does not make a date with its month and day. Choose one column with --column time=NAME."
    table.refuse(columns["year"], dates.isna().to_numpy() & np.isfinite(parts["year"]), why)
    return ((dates - EPOCH) / pd.Timedelta(days=1)).to_numpy()
