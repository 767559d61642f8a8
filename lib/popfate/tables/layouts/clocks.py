"""Times that look like plain numbers, but do not run evenly: 202152, or a clock that restarts."""

import re
from datetime import date

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.tables.files.names import folded
from popfate.tables.layouts.table import MISSING, Table

_PACKED = re.compile(r"((?:1[89]|20)\d\d)(-?w)?(\d\d)")
_SHORTEST_RUN = 4  # rows between two restarts
_SEAMLESS = 0.25  # a jump at a restart, as a share of the change in log count that it continues


def packed_times(table: Table, column: str) -> tuple[Array, str, str] | None:
    """Read YYYYWW, YYYYMM or a season as 201112. Return the times, their unit, and a note."""
    whole = table.whole if table.whole and column in table.whole.cells else table
    found = {}
    for text in (text for text in whole.cells[column].unique() if text.lower() not in MISSING):
        if not (match := _PACKED.fullmatch(text.lower())):
            return None
        found[text] = int(match[1]), int(match[3]), bool(match[2])
    if not found:
        return None
    (years, parts, marked), name = np.array(list(found.values())).T, folded(column)
    says_week, says_month = (
        marked.any() or bool(re.search("we?e?k|ww", name)),
        "mo" in name or "mm" in name,
    )
    if len(found) > 1 and not ((years + 1 - parts) % 100).any():
        values, unit, note = years, "year", "seasons, each at the year in which it starts"
    elif (
        not (says_week or says_month or np.ptp(years))
        or parts.max() > 53
        or not (parts.all() or says_week or says_month)
    ):
        return None
    else:
        weekly = says_week or (not says_month and parts.max() > 12)
        why = "is no year with its week or month. Write dates like 2024-03-31."
        wrong = (parts == 0) | ((parts > 12) & (not weekly or ("date" in name and not says_week)))
        table.refuse(column, table.cells[column].isin(np.array(list(found))[wrong]).to_numpy(), why)
        lengths = [
            max(date(year, 12, 28).isocalendar().week, parts[years == year].max(initial=0))
            if weekly
            else 12
            for year in range(years.min(), years.max())
        ]
        values, unit = (
            np.cumsum([0, *lengths])[years - years.min()] + parts,
            "week" if weekly else "month",
        )
        values = values - values.min()
        note = (
            f"years with their {unit}s, and counted in {unit}s from {list(found)[values.argmin()]}"
        )
    known = dict(zip(found, values.tolist(), strict=True))
    times = table.each(column, lambda text: known.get(text, np.nan), float)
    return times, unit, f"The times in {column!r} were read as {note}."


def running_on(table: Table, counted: str, series: Array, times: Array) -> tuple[Table, Array]:
    """Join the runs of a clock that starts again while the counts go on from where they were."""
    rows = pd.DataFrame({"series": series, "time": times, "count": table.roughly(counted)}).dropna()
    rows["restart"] = rows.groupby("series").time.diff() < 0
    if not 0 < _SHORTEST_RUN * rows.restart.sum() < len(rows) or not (rows["count"] > 0).any():
        return table, times
    rows["log"] = np.log(rows["count"].clip(lower=rows["count"][rows["count"] > 0].min()))
    restarting = rows[rows.groupby("series").restart.transform("any")]
    groups = {name: _added(own) for name, own in restarting.groupby("series")}
    if 2 * sum(seamless for _, seamless in groups.values()) < len(groups):
        return table, times
    times = times.copy()
    for added, _ in groups.values():  # one clock served them all, even those that stayed level
        times[added.index] += added
    first = table.places.row.iloc[restarting.restart.idxmax()]
    return table.warning(
        f"The time starts again in row {first}, while the counts go on, so the runs were joined "
        "one usual step apart. If they are replicates, add a series column."
    ), times.round(9)


def _added(own: pd.DataFrame) -> tuple[pd.Series, bool]:
    """Return what to add to each row's time, and whether the counts bear that out."""
    steps, runs = own.time.diff(), own.groupby(own.restart.cumsum()).log
    added = (own.restart * (steps[steps > 0].median() - steps)).fillna(0).cumsum()
    if runs.size().iloc[:-1].min() < _SHORTEST_RUN:
        return 0 * added, False
    first, last = runs.first().to_numpy(), runs.last().to_numpy()
    jumps, change = np.abs(first[1:] - last[:-1]), np.abs(first[1:] - first[0]).max()
    # Against the scatter from row to row, so that noisy replicates are not joined by chance.
    scatter = own.log.diff()[~own.restart].abs().median()
    return added, bool(change > max(np.log(2), 5 * scatter) and jumps.max() < _SEAMLESS * change)
