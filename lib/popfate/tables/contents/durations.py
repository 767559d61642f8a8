"""Lengths of time as people give them: a number in the table's unit, or one such as 10y."""

import re
from contextlib import suppress

from popfate.errors import InputError, require_number
from popfate.tables.files.names import TIME_UNITS

DAYS_IN_YEAR = 365.25
PER_YEAR = {
    "year": 1.0,
    "month": 12.0,
    "week": DAYS_IN_YEAR / 7,
    "day": DAYS_IN_YEAR,
    "hour": DAYS_IN_YEAR * 24,
    "minute": DAYS_IN_YEAR * 24 * 60,
    "second": DAYS_IN_YEAR * 24 * 3600,
}
_UNITS = {form: unit for unit in PER_YEAR for form in TIME_UNITS[unit].split()}
_UNITS |= {"mo": "month", "mos": "month", "w": "week"}


def in_years(text: float | str) -> float | None:
    """Read a duration that has a unit. Anything else is None."""
    found = re.fullmatch(r"\+?(\d+\.?\d*|\.\d+) ?([a-z]+)", str(text).strip().lower())
    if not found or found[2] not in _UNITS:
        return None
    return float(found[1]) / PER_YEAR[_UNITS[found[2]]]


def duration(flag: str, given: float | str, year: float | None) -> float:
    """Return it in a table's unit of time, of which `year` make a year, if any do."""
    if (years := in_years(given)) is not None:
        if year is None:
            raise InputError(f"{flag} must be a plain number, as the file's times are generations.")
        given = float(f"{years * year:.12g}")
    with suppress(ValueError):
        given = float(given) if isinstance(given, str) else given
    if isinstance(given, str):
        raise InputError(
            f"{flag} must be a number, or have a unit as 10y, 6mo, 2w and 30d do; not {given!r}."
        )
    return require_number(flag, given, above=0)
