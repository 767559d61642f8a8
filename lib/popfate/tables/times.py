"""The time of each row: a number on the file's own axis, or a date."""

import calendar
import re
import warnings
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.names import name_and_unit, time_unit, words
from popfate.tables.table import Table

_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?:[ T,]+(\d{1,2}:\d.*))?")
_MONTH_NAME = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d)?")
_EPOCH, _EXCEL_EPOCH = pd.Timestamp("1970-01-01"), -25569


class Times(NamedTuple):
    values: Array  # NaN where missing
    unit: str
    columns: list[str]
    origins: Array | None  # for dates: the day from which each row's time is counted

    def note(self) -> list[str]:
        if self.origins is None:
            return []
        days = np.unique(self.origins[np.isfinite(self.origins)])
        since = date_of(days[0]) if days.size == 1 else "the first date of each series"
        return [f"Dates were turned into days since {since}."]


def date_of(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))


def day_number(text: str, order: str) -> float:
    """Days since 1970, reading digits in `order` unless the year is plainly first; or NaN."""
    if compact := re.fullmatch(r"((?:1[89]|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    if found := _NUMERIC_DATE.fullmatch(text):
        digits = dict(
            zip("ymd" if len(found[1]) == 4 else order, found.group(1, 3, 4), strict=True)
        )
        if len(digits["y"]) not in (2, 4):
            return np.nan
        year = digits["y"] if len(digits["y"]) == 4 else datetime.strptime(digits["y"], "%y").year
        text = f"{year}-{digits['m']:0>2}-{digits['d']:0>2} {found[5] or ''}"
        if not 1 <= int(digits["m"]) <= 12:
            return np.nan
    elif not (
        re.fullmatch(r"\d{4}-\d\d", text)
        or (_MONTH_NAME.search(text) and re.search(r"\d{4}|\d\D+\d", text))
    ):
        return np.nan
    try:
        with warnings.catch_warnings(action="ignore"):
            stamp = pd.Timestamp(text)
        return float(
            ((stamp.tz_convert(None) if stamp.tz else stamp) - _EPOCH) / pd.Timedelta(days=1)
        )
    except (ValueError, OverflowError):
        return np.nan


def is_date(text: str) -> bool:
    return any(np.isfinite(day_number(text, order)) for order in ("dmy", "mdy"))


def _holds_dates(table: Table, column: str) -> bool:
    texts = table.cells[column][~table.missing(column)].unique()[:20]
    return 2 * sum(map(is_date, texts)) > len(texts)


def _dates(table: Table, column: str) -> Array:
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


def read_times(table: Table, series: Array) -> Times:
    """Dates count from each series' own first date, or from --start."""
    found = table.candidates("time")
    if not found:
        raise table.lacks("time")
    by_name = {name_and_unit(column)[0]: column for column in found}
    dated = [column for column in found if _holds_dates(table, column)]
    others = [column for column in found if column not in dated]
    if len(dated) == 1 and len(others) <= 1:
        days, columns = _dates(table, dated[0]), dated
        if others and table.each(others[0], lambda text: bool(_CLOCK.fullmatch(text)), bool).any():
            clock = table.each(
                others[0], lambda text: day_number(f"1970-01-01 {text}", "ymd"), float
            )
            table.refuse(others[0], np.isnan(clock) & np.isfinite(days), "is not a time of day.")
            days, columns = days + clock, [*dated, *others]
        elif others and table.is_numeric(others[0]) and not _part_of_date(table, others[0], days):
            return _elapsed(table, others[0])
    elif not dated and set(by_name) in ({"year", "month"}, {"year", "month", "day"}):
        days, columns = _from_parts(table, by_name), found
    elif len(found) > 1:
        raise table.ambiguous("time", found)
    else:
        elapsed = _elapsed(table, found[0])
        # Excel keeps a date as its number of days since 1900.
        if (
            "date" not in words(found[0])
            or not 10_000 < np.nanmin(elapsed.values, initial=np.inf) < 80_000
        ):
            return elapsed
        days, columns = elapsed.values + _EXCEL_EPOCH, found
    origins = pd.Series(days).groupby(series).transform("min").to_numpy()
    if table.options.start is not None:
        origins = np.full(days.size, given_date("--start", table.options.start))
    return Times((days - origins).round(9), "day", columns, origins)


def days_since_start(table: Table, column: str) -> tuple[Array, str]:
    """A column of numbers as it is, or one of dates as days since --start; and the unit."""
    if not _holds_dates(table, column):
        return table.numbers(column), time_unit(column) or "time unit"
    table.refuse(
        column,
        np.full(1, table.options.start is None),
        "is a date. Give the date of the introduction with --start.",
    )
    return _dates(table, column) - given_date("--start", str(table.options.start)), "day"


def given_date(flag: str, text: str) -> float:
    day = day_number(str(text), "ymd")
    if np.isnan(day) or not re.match(r"\d{4}", str(text)):
        raise InputError(f"{flag} must be a date written like 2024-03-31, not {text!r}.")
    return day


def _elapsed(table: Table, column: str) -> Times:
    if table.options.start is not None and "date" not in words(column):
        raise InputError(
            f"--start is for dates, and the column {column!r} of {table.name} holds numbers."
        )
    return Times(table.numbers(column), time_unit(column) or "time unit", [column], None)


def _part_of_date(table: Table, column: str, days: Array) -> bool:
    """Whether a numeric column only repeats the date's year, month or day, or is coarser."""
    values, known = table.numbers(column), np.isfinite(days)
    if name_and_unit(column)[0] in ("year", "month", "week"):
        return np.unique(values[known]).size < np.unique(days[known]).size
    return bool((pd.to_datetime(days[known], unit="D").day == values[known]).all())


def _from_parts(table: Table, columns: dict[str, str]) -> Array:
    names = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
    months = table.each(columns["month"], lambda text: names.get(text[:3].lower(), np.nan), float)
    parts = {name: table.numbers(column) for name, column in columns.items() if name != "month"}
    parts["month"] = months if np.isfinite(months).all() else table.numbers(columns["month"])
    dates = pd.to_datetime(pd.DataFrame({"day": 1} | parts), errors="coerce")
    why = "does not make a date with its month and day. Choose one column with --column time=NAME."
    table.refuse(columns["year"], dates.isna().to_numpy() & np.isfinite(parts["year"]), why)
    return ((dates - _EPOCH) / pd.Timedelta(days=1)).to_numpy()
