"""How each count was made: with what effort, by which method, and with what stated error."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import words
from popfate.tables.layouts.parts import with_numbers
from popfate.tables.layouts.survey_roles import ERROR_ROLES, SURVEY_ROLES
from popfate.tables.layouts.table import Table

_Z = 1.96  # limits are taken to hold 95%
_PERCENT = 2  # a usual CV above this can only be a percentage
_ROUNDING = 0.5  # by which a whole estimate may lie outside its limits


class Details(NamedTuple):
    """By row of a table. Each is None if no column gives it."""

    effort: Array | None
    error: Array | None  # a standard error; NaN where none is stated
    method: Array | None

    def of_rows(self, rows: Array) -> "Details":
        return Details(*(None if column is None else column[rows] for column in self))


def detail_columns(table: Table) -> dict[str, str]:
    """Give the headers by role, of those that `with_survey_roles` or a flag has named."""
    named = [role for role in SURVEY_ROLES if role in table.options.columns]
    if ("lower" in named) != ("upper" in named):
        raise InputError("Limits need both --column lower=NAME and --column upper=NAME.")
    return {role: "+".join(table.candidates(role)) for role in named}


def read_details(table: Table, counted: str) -> tuple[Table, Details]:
    """Read them, and blank any count of zero that had no effort: nobody looked."""
    columns = detail_columns(table)
    if not columns:
        return table, Details(None, None, None)
    count, effort, method = table.numbers(counted), None, None
    if "effort" in columns:
        effort = np.ones(count.size)
        for header in table.candidates("effort"):  # such as traps and nights
            part = table.numbers(header)
            table.refuse(header, part < 0, "is negative, which no effort can be.")
            table.refuse(header, (count > 0) & ~(part > 0), "gives no effort, for a count above 0.")
            effort = effort * part
        if (idle := (count == 0) & ~(effort > 0)).any():
            count = np.where(idle, np.nan, count)
            table = with_numbers(table, counted, count)
    if "method" in columns:
        for header in table.candidates("method"):
            blank = table.unlabelled(header) & ~np.isnan(count)
            table.refuse(header, blank, "is missing, but its count needs a method.")
        method = table.joined_labels(table.candidates("method"))
    return table, Details(effort, _errors(table, count), method)


def _errors(table: Table, count: Array) -> Array | None:
    """Take each row's from the first of the roles that gives one."""
    header = {role: table.find(role) for role in ERROR_ROLES if role in table.options.columns}
    stated = []
    if se := header.get("se"):
        stated.append(_not_negative(table, se, table.numbers(se)))
    if cv := header.get("cv"):
        stated.append(_not_negative(table, cv, _as_shares(table, cv)) * count)
    if (lower := header.get("lower")) and (upper := header.get("upper")):
        stated.append(_from_limits(table, lower, upper, count))
    return pd.DataFrame(stated).bfill().to_numpy()[0] if stated else None


def _not_negative(table: Table, header: str, values: Array) -> Array:
    table.refuse(header, values < 0, "is negative, which no error can be.")
    return values


def _as_shares(table: Table, header: str) -> Array:
    marked = table.each(header, lambda text: text.endswith("%"), bool)
    values = table.with_text(header, table.cells[header].str.rstrip("% ")).numbers(header)
    bare = values[~marked & ~np.isnan(values)]
    in_percent = "%" in header or {"percent", "pct"} & set(words(header))
    return values / np.where(
        marked | bool(in_percent or np.median([*bare] or 0) > _PERCENT), 100, 1
    )


def _from_limits(table: Table, lower: str, upper: str, count: Array) -> Array:
    below, above = count - table.numbers(lower), table.numbers(upper) - count
    slack = _ROUNDING * (not np.nansum(count % 1))
    remedy = "If it is not a limit of the count, leave it out with --ignore."
    table.refuse(lower, below < -slack, f"is above its estimate. {remedy}")
    table.refuse(upper, above < -slack, f"is below its estimate. {remedy}")
    # A lower limit is often cut off, at the number seen or at zero.
    below = np.where((below > 0) & (below != count), below, above)
    return (below + np.where(np.isnan(above), below, above)).clip(0) / 2 / _Z


def with_rows_summed(
    table: Table, counted: str, details: Details, group: Array
) -> tuple[Table, Details]:
    """Put each group's total in its first row, and blank the others. `group` gives that row."""
    count, is_first = table.numbers(counted), group == np.arange(group.size)
    table.refuse(counted, count < 0, "is negative. Leave it blank if there was no survey.")

    def summed(values: Array) -> Array:
        return np.where(is_first, np.bincount(group, values, group.size), np.nan)

    effort, error, method = details
    table = with_numbers(table, counted, summed(count)).noting(
        f"Rows added to another of the same series and time: {(~is_first).sum():,}."
    )
    # One that is the same on every row of a survey is the survey's own, and not each part's.
    if effort is not None and (effort != effort[group])[~is_first].any():
        effort, table = summed(effort), table.noting("Their efforts were added too.")
    return table, Details(effort, None if error is None else np.sqrt(summed(error**2)), method)


def relative_effort(effort: Array, bounded: bool) -> tuple[Array, str]:
    """Scale effort to the usual one; or to the most, if no count can pass the size. Add a note."""
    usual = float(effort.max() if bounded else np.median(effort))
    return (
        effort / usual,
        f"Counts were set against their effort. Sizes are for an effort of {usual:g}.",
    )


def log_errors(error: Array, count: Array) -> Array:
    """Turn standard errors into sds of log counts. One that is not stated gets the usual one."""
    with np.errstate(all="ignore"):
        sd = np.sqrt(np.log1p(np.where(count > 0, error / count, np.nan) ** 2))
    usual = np.median(sd[~np.isnan(sd)]) if np.isfinite(sd).any() else 0.0
    return np.where(np.isnan(sd), usual, sd)
