"""Every plausible reading of a table of counts, weighed against what the table holds.

A reading is a set of flags. One is taken only if it is clearly the best; else the user is asked.
"""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.dates import is_date, seasons
from popfate.tables.files.header import HEADERLESS
from popfate.tables.files.names import (
    BEGINNINGS,
    folded,
    is_time_name,
    is_usual,
    name_and_unit,
    words,
)
from popfate.tables.layouts.signs import (
    WELL,
    in_step,
    is_blank,
    is_condition,
    like_a_clock,
    like_labels,
    like_years,
)
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import holds_dates
from popfate.tables.layouts.wide import by_time, could_hold, free_columns, melt, stem_of, times_in

_MOST_OFFERED = 5
_MOST_PARTS = 4  # sexes or ages; more columns than this are seldom one count


class Reading(NamedTuple):
    """A name that popfate knows gives it 2 of `support`, and a likely one 1."""

    support: float
    objections: list[str]
    time: str | None = None  # None where the headers name it
    counts: Sequence[str] = ()  # several are each a series; with none, each header is a time

    def flags(self, every: Sequence[str]) -> str:
        """`every` are the columns that --wide series would take."""
        said = ["--column", f"time={self.time}"] if self.time else []
        if len(self.counts) > 1 and list(self.counts) == list(every):
            return shlex.join([*said, "--wide", "series"])
        return shlex.join(
            [*said, "--column", "count=" + "+".join(self.counts)]
            if self.counts
            else ["--wide", "time"]
        )


def as_counts(table: Table, besides: Sequence[str] = (), *, each_apart: bool = False) -> Table:
    """With a row per survey, and its time and count named. `each_apart` says that series are
    expected."""
    options, free = table.options, free_columns(table, besides)
    if "the cells" in table.cells:  # it has been through here
        return table
    if options.wide == "time":
        return by_time(table, times_in(free), "count", "series")
    values = [
        c
        for c in could_hold(table, "count", free)
        if not is_condition(c) and not table.missing(c).all()
    ]
    readings = (
        list(_by_headers(table, free))
        if not options.wide and not {"time", "count"} & set(options.columns)
        else []
    )
    for axis in _axes(table, free):
        held = [column for column in values if column != axis.time]
        for one in _by_columns(table, axis, held, each_apart):
            readings.append(
                one._replace(
                    support=one.support + axis.support,
                    objections=axis.objections + one.objections,
                    time=axis.time,
                )
            )
    if not readings:
        raise _no_reading(table)
    best = _choose(table, readings, values)
    if not best.counts:
        return by_time(table, times_in(free), "count", "series")
    table = table.told(columns={"time": best.time}) if best.time else table
    if len(best.counts) > 1 or options.wide:
        return melt(table, list(best.counts), "series", list(best.counts), "count")
    parts = [column for column in values if column not in (best.time, *best.counts)]
    if len(parts) > 2 and _adds_up(table, best.counts[0], parts):
        table = table.warning(
            f"{best.counts[0]!r} is the sum of {', '.join(parts[:6])}, and was taken as the count. "
            "If each of those is a population, give --wide series."
        )
    return table.told(columns={"count": best.counts[0]})


def _adds_up(table: Table, total: str, parts: list[str]) -> bool:
    return np.allclose(table.roughly(total), np.nansum(list(map(table.roughly, parts)), axis=0))


def _choose(table: Table, readings: list[Reading], values: list[str]) -> Reading:
    ranked = sorted(readings, key=lambda one: (bool(one.objections), -one.support))
    best, rivals = ranked[0], [one for one in ranked[1:] if not one.objections]
    if not best.objections and all(one.support <= best.support - 1 for one in rivals):
        return best
    lines = [
        "  "
        + one.flags([c for c in values if c != one.time])
        + "".join(f"   # but {why}" for why in one.objections[:1])
        for one in ranked[:_MOST_OFFERED]
    ]
    for one in [one for one in ranked if 1 < len(one.counts) <= _MOST_PARTS][:1]:
        lines.append(
            f"  --sum {shlex.quote('+'.join(one.counts))}   # if they are parts of one count"
        )
    singles = [
        one.counts[0] for one in ranked if len(one.counts) == 1 and one.support == best.support
    ]
    why = (
        f"{' and '.join(dict.fromkeys(singles[:6]))} could each be the count"
        if len(set(singles)) > 1
        else "its layout is not clear"
    )
    headless = " has no header, and" if table.cells.columns[0].startswith(HEADERLESS) else ":"
    raise InputError(
        "\n".join(
            [
                f"{table.name}{headless} {why}. Say how to read it, and see the result with "
                "`popfate check`:",
                *lines,
            ]
        )
    )


def _no_reading(table: Table) -> InputError:
    if table.candidates("time"):
        return table.lacks("count")
    error = table.lacks("time")
    return InputError(f"{error} If the rows are evenly spaced surveys, give --column time=row.")


def _series_of(table: Table) -> Array:
    naming = table.candidates("series")
    return table.joined_labels(naming) if naming else np.zeros(len(table.cells))


def _calendars(table: Table, free: list[str]) -> list[str]:
    """Columns of years or dates that have no such name."""
    unnamed = [column for column in table.cells if column.startswith("unnamed column")]
    columns = [
        c for c in [*unnamed, *free][:12] if c not in table.candidates("time") and not is_usual(c)
    ]
    return [
        c
        for c in columns
        if like_years(table.roughly(c))
        or (
            not table.mostly_numbers(c)
            and (holds_dates(table, c) or seasons(table.cells[c].unique()))
        )
    ]


def _axes(table: Table, free: list[str]) -> Iterator[Reading]:
    """Each column that could be the time."""
    if "time" in table.options.columns:
        yield Reading(2, [])
        return
    headers, series = times_in(free), _series_of(table)
    named = [
        column
        for column in table.candidates("time")
        if column not in headers or is_time_name(column)
    ]
    calendars = _calendars(table, free)
    varies = bool(named) and table.cells[named].groupby(series).nunique().max().max() > 1
    if calendars and all(BEGINNINGS & set(words(column)) for column in named):
        named, varies = [], False
    if named:
        objections = []
        exact = any(map(is_time_name, named))
        if (
            not table.options.wide
            and "count" not in table.options.columns
            and len(headers) > 1
            and (_plainly_times(headers) or not exact)
        ):
            objections.append("the headers look like times")
        if calendars and not varies:
            objections.append(f"{named[0]} does not change within a series")
        for column in calendars if len(named) == 1 else []:
            years, own = table.roughly(column), table.roughly(named[0])
            moves = pd.Series(years).groupby(series).nunique().max() > 2
            if (
                moves
                and np.isfinite(own).any()
                and not in_step(own, years, series)
                and not like_labels(years, own)
            ):
                objections.append(f"{column} looks like time too, and disagrees")
        yield Reading(1 + exact, objections, "+".join(named) if objections else None)
    rival = [f"{named[0]} is named as the time"] if varies else []
    for column in calendars:
        yield Reading(0.5, rival, column)
    if not named and not calendars:
        for column in [c for c in free[:3] if not is_usual(c) and like_a_clock(table.roughly(c))]:
            sure = (
                column == f"{HEADERLESS}1"
                and len(table.cells) > 3
                and table.roughly(column)[0] != 1
            )
            yield Reading(0, [f"{column} may only number the rows"] * (not sure), column)


def _plainly_times(headers: dict[str, str]) -> bool:
    """As opposed to numbers that could be those of jars."""
    numbers = np.array(
        [float(text) if re.fullmatch(r"\d+", text) else np.nan for text in headers.values()]
    )
    worded = all(re.search(r"[a-z]{2}", folded(header)) for header in headers)
    return (
        worded
        or like_years(numbers)
        or all(is_date(t) or ":" in t or "/" in t for t in headers.values())
    )


def _by_headers(table: Table, free: list[str]) -> Iterator[Reading]:
    if len(headers := times_in(free)) < 2:
        return
    others, plain = [column for column in free if column not in headers], _plainly_times(headers)
    # Beside years or dates, a column such as Year founded only describes the series.
    timed = [
        c for c in table.candidates("time") if c not in headers and (is_time_name(c) or not plain)
    ]
    timed += [] if plain else _calendars(table, others)
    timed += (
        []
        if plain
        else [
            c
            for c in others[:1]
            if not is_usual(c)
            and folded(c) != "id"
            and len(table.cells) > 2
            and like_a_clock(table.roughly(c))
        ]
    )
    numbered = all(re.fullmatch(r"[xX]?\d+", header) for header in headers) and not plain
    if not (numbered and any(map(is_time_name, timed))):
        yield Reading(3 + plain, [f"{column} looks like time" for column in timed])


def _by_columns(
    table: Table, axis: Reading, values: list[str], each_apart: bool
) -> Iterator[Reading]:
    """Each column that could be the count, and the columns that could each be a series."""
    options = table.options
    if "count" in options.columns:
        yield Reading(2, [], None, table.candidates("count"))
        return
    if options.wide:
        if values:
            yield Reading(2, [], None, values)
        return
    named = [column for column in table.candidates("count") if column != axis.time]
    time = table.cells[
        axis.time.split("+")[0] if axis.time else table.candidates("time")[0]
    ].to_numpy()
    series, cultures = _series_of(table), [column for column in values if not is_blank(column)]
    singles = list(dict.fromkeys([*named, *cultures[:12]]))
    faults = {
        column: _not_a_count(table, column, time, series) if len(singles) > 1 else []
        for column in singles
    }
    stems = Counter("well" if WELL.fullmatch(folded(c)) else stem_of(c) for c in cultures)
    if len(cultures) > 1 and len(stems) == 1:  # beside its parts, a total is not the count
        named = [c for c in named if c in cultures or not _adds_up(table, c, cultures)]
    if len(cultures) > 1 and max(stems.values()) > 1 and set(named) <= set(cultures):
        if len(stems) == 1:
            yield Reading(2, [], None, values)
            return
        commonest = stems.most_common(1)[0][0]
        alike = [
            c
            for c in cultures
            if ("well" if WELL.fullmatch(folded(c)) else stem_of(c)) == commonest
        ]
        if not all(_adds_up(table, c, alike) for c in cultures if c not in alike):
            yield Reading(2 * each_apart, [], None, values)
        yield Reading(0.5, [], None, alike)
        return
    sound = [column for column in cultures if not faults.get(column)]
    if len(sound) > 1 and not named:
        yield Reading(2 * each_apart, [], None, values if len(sound) == len(cultures) else sound)
    for column in singles:
        vague = name_and_unit(column)[0] == "size" and bool((table.roughly(column) % 1 > 0).any())
        # With nothing better on offer, a steady count is still the count.
        excused = column in named and not sound and len(named) == 1
        yield Reading(
            0.5 if vague and sound else 2 * (column in named),
            faults[column] * (not excused),
            None,
            [column],
        )


def _not_a_count(table: Table, column: str, time: Array, series: Array) -> list[str]:
    values = table.roughly(column)
    rows = pd.Series(values).groupby(series)
    if like_labels(values, np.array([f"{s} {t}" for s, t in zip(series, time, strict=True)])):
        return [f"{column} seems to label the series"]
    if rows.count().max() > 3 and rows.nunique().max() <= 1:
        return [f"{column} does not change within a series"]
    if np.isfinite(values).sum() > 5 and (
        like_years(values) or (like_a_clock(values) and np.nanmin(values) <= 1)
    ):
        return [f"{column} rises like a clock"]
    return []
