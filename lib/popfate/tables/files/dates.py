"""Dates, seasons, clock times and durations, as people write them."""

import re
import warnings
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache

import numpy as np
import pandas as pd

from popfate.errors import InputError
from popfate.tables.files.names import TIME_UNITS
from popfate.tables.files.numbers import number

_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?:[ T,]+(\d{1,2}:\d.*))?")
_MONTH_NAME = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? ?|\.(?=\d\d:\d\d:)))?"
    r"(\d+)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)? ?([ap])?(?(5)\.?m\.?)"
)
INTERVAL = re.compile(r"(\d{4}-\d\d-\d\d(?:T[^/]*)?)/[-\d]+(?:T.*)?")  # as in ISO 8601
_SEASON = re.compile(r"(\d{4}|\d\d) ?[-/–] ?(\d{4}|\d\d)")
EPOCH = pd.Timestamp("1970-01-01")


def date_of(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))


def day_number(text: str, order: str) -> float:
    """Days since 1970, reading digits in `order` unless the year is plainly first; or NaN."""
    if interval := INTERVAL.fullmatch(text):
        text = interval[1]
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
            ((stamp.tz_convert(None) if stamp.tz else stamp) - EPOCH) / pd.Timedelta(days=1)
        )
    except (ValueError, OverflowError):
        return np.nan


@lru_cache(100_000)
def is_date(text: str) -> bool:
    return any(np.isfinite(day_number(text, order)) for order in ("dmy", "mdy"))


def given_date(flag: str, text: str) -> float:
    day = day_number(str(text), "ymd")
    if np.isnan(day) or not re.match(r"\d{4}", str(text)):
        raise InputError(f"{flag} must be a date written like 2024-03-31, not {text!r}.")
    return day


def hours(text: str) -> float:
    """Of h:mm, h:mm:ss or 2 PM, after any number of days; or NaN."""
    found = _CLOCK.fullmatch(text.lower())
    if not found or not (found[3] or found[5]):
        return np.nan
    days, hour, minute, second = (float(part or 0) for part in found.groups()[:4])
    if found[5]:
        hour = hour % 12 + 12 * (found[5] == "p") if 1 <= hour <= 12 else np.nan
    return 24 * days + hour + minute / 60 + second / 3600 if max(minute, second) < 60 else np.nan


def seasons(texts: Iterable[str]) -> dict[str, float]:
    """The year in which each starts, if all are like 2011/12 or 2011-2012; or else nothing."""
    years = {}
    for text in texts:
        if not (found := _SEASON.fullmatch(text)) or (int(found[1]) + 1 - int(found[2])) % 100:
            return {}
        year = int(found[1])
        years[text] = float(
            year if year > 99 else year + (2000 if year <= datetime.now().year % 100 else 1900)
        )
    return years if len(years) > 1 else {}


def with_unit(text: str) -> tuple[float, str]:
    """Of "3 days" or "Day 3"; or NaN."""
    found = re.fullmatch(r"([a-z]*) ?([\d.]+) ?([a-z]*)", text.lower())
    word = found[1] + found[3] if found else ""
    unit = next((name for name, forms in TIME_UNITS.items() if word in forms.split()), "")
    return (number(found[2], "."), unit) if found and unit else (np.nan, "")
