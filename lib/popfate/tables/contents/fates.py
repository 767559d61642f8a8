"""Which units died out, and when each began, in a table of lifetimes."""

import shlex

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import name_and_unit
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import days_since_start

_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
_DEAD = {"dead", "died", "death", "extinct", "event", "absent", "lost"}
_ALIVE = {"alive", "censored", "survived", "present", "extant"}


def fate_column(table: Table) -> tuple[str, str] | None:
    """Its role, event or censored, and its header."""
    roles = sorted(("censored", "event"), key=lambda role: role not in table.options.columns)
    return next(((role, found) for role in roles if (found := table.find(role))), None)


def marked_dead(table: Table, role: str, column: str) -> Array:
    """An event is 1, or 2 among 1s as in R's survival package; or it is a word."""
    marks = pd.Series(table.labels(column)).str.casefold()
    if set(marks) == {"1", "2"}:
        marks = marks.map({"1": "0", "2": "1"})
    why = "does not say whether it died out. Use 1 and 0, or dead and alive."
    table.refuse(column, ~marks.isin(_YES | _NO | _DEAD | _ALIVE).to_numpy(), why)
    return (marks.isin(_DEAD) | marks.isin(_YES if role == "event" else _NO)).to_numpy()


def died_out(table: Table, role: str, column: str, time: Array) -> Array:
    """With one row for each life. Those that outlive a study do so at its end."""
    died, at_end = marked_dead(table, role, column), time == time.max()
    backwards = died.sum() > 1 and at_end[died].all() and (~died & ~at_end).sum() > 1
    if backwards and role not in table.options.columns:
        flags = (f"--column {shlex.quote(f'{name}={column}')}" for name in ("event", "censored"))
        raise InputError(
            f"{table.name}: by {column!r}, all deaths came at the very end, so it may be coded the "
            "other way. If 1 means died, give {}; if it means still alive, {}".format(*flags)
        )
    return died


def means_present(table: Table, column: str, rows: pd.DataFrame) -> Array:
    """Of a column such as status or dead, with a row for each check. `rows` has unit, species and
    time."""
    dead = marked_dead(table, "event", column)
    if name_and_unit(column)[0] != "status" or "event" in table.options.columns:
        return ~dead
    steps = rows.assign(dead=dead * 1).sort_values("time").groupby(["unit", "species"]).dead.diff()
    deaths, returns = (steps > 0).sum(), (steps < 0).sum()
    if deaths == returns and table.is_numeric(column):
        flags = (f"--column {shlex.quote(f'{name}={column}')}" for name in ("event", "present"))
        raise InputError(f"{table.name}: if 1 means dead, give {{}}; if alive, {{}}".format(*flags))
    return ~dead if deaths > returns or not table.is_numeric(column) else dead


def late_starts(rows: pd.DataFrame) -> Array:
    """For rows of unit, species, time and present: how much later than the first each began.

    That shows as checks that begin late, or as a first sighting after several absences.
    """
    pair, checks = [rows.unit, rows.species], np.unique(rows.time)
    first_seen = rows.time.where(rows.present).groupby(pair).transform("min")
    missed = (rows.time < first_seen).groupby(pair).transform("sum")
    began = first_seen.where(missed > 1, rows.time.groupby(pair).transform("min"))
    usual_gap = rows.sort_values("time").groupby(["unit", "species"]).time.diff().median()
    late = (began - checks[0]).to_numpy()
    # If the first check was at the introduction, so was every unit's.
    return late * (late > (0 if checks[0] == 0 and (late > usual_gap).any() else 1.5 * usual_gap))


def introductions(table: Table, columns: dict[str, str], given: float | None) -> Array | None:
    if given is not None:
        return np.full(len(table.cells), given)
    if not (column := table.find("introduced")):
        return None
    columns["introduced"] = column
    table.refuse(column, table.missing(column), "is missing, but each row needs its introduction.")
    return days_since_start(table, column)[0]


def is_staggered(rows: pd.DataFrame, starts: Array) -> bool:
    return bool(pd.Series(starts).groupby(rows.unit.to_numpy()).nunique().max() > 1)
