"""Wide layouts, with a column per replicate, species or time, as one row per survey."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from popfate.errors import InputError
from popfate.tables.files.cells import MAX_ROWS
from popfate.tables.files.dates import hours, is_date, seasons
from popfate.tables.files.names import (
    SUMMARY_WORDS,
    TIME_UNITS,
    USUAL_NAMES,
    folded,
    name_and_unit,
    time_unit,
    words,
)
from popfate.tables.layouts.signs import WELL
from popfate.tables.layouts.table import MISSING, Table

# R puts an X before a header that starts with a digit.
_UNIT = "|".join(" ".join(TIME_UNITS.values()).split())
_TIME_HEADER = re.compile(rf"(?:(?!s\d)(x|t|time|w|{_UNIT})[ _.]*)?(\d+(?:[.,]\d+)?) ?({_UNIT})?")
# A year and a visit in it, with what was recorded: X2004.1.count, or count_2004_1.
_VISIT = re.compile(
    r"(?:x|([a-z]+)[ _.])?((?:1[89]|20)\d\d)(?:([ _.]|[ _.]?v)([1-9]))?(?:[ _.]([a-z]+))?"
)
_PAIRS = (
    ("before", "after"),
    ("initial", "final"),
    ("start", "end"),
    ("parents", "offspring"),
    ("nt", "nt1"),
    ("n0", "n1"),
)
PRESENT = {"yes", "y", "true", "t", "present", "p", "x", "+", "alive", "seen"}
ABSENT = {"no", "n", "false", "f", "absent", "a", "extinct", "dead"}
_ROLES = "time count series fraction sampled_volume total_volume dilution"
_ROLES += " temperature unit species last_seen present"
_ROLE_NAMES = {name for role in _ROLES.split() for name in USUAL_NAMES[role]}
_STATISTICS = SUMMARY_WORDS | {"avg", "median", "sd", "stdev", "se", "sem", "variance"}


def free_columns(table: Table, besides: Sequence[str]) -> list[str]:
    """Those that no flag has spoken for."""
    named = {
        folded(part) for name in table.options.columns.values() for part in (name, *name.split("+"))
    }
    taken = table.reserved | set(besides)
    return [
        c
        for c in table.cells
        if c not in taken and folded(c) not in named and not c.startswith("unnamed column")
    ]


def as_presences(table: Table, besides: Sequence[str]) -> Table:
    """Each wide column is a time, or else a species."""
    wide, free = table.options.wide, free_columns(table, besides)
    if "present" in table.options.columns and not wide:
        return table
    times = times_in(free)
    if wide == "time" or (
        not wide and len(times) > 1 and not set(table.candidates("time")) - set(times)
    ):
        return by_time(table, times, "present", "unit")
    spare = could_hold(table, "present", free)
    named = table.candidates("present") or table.candidates("count")
    if spare and (wide or (len(spare) > 1 and set(named) <= set(spare))):
        return melt(table, spare, "species", spare, "present")
    return table.told(columns={"present": spare[0]}) if len(spare) == 1 and not named else table


def could_hold(table: Table, value: str, free: list[str]) -> list[str]:
    """The columns that have no other role, and whose cells could be values."""
    # Beside A and B, the columns N and T are jars too, unless they come first.
    letters = {column for column in free if len(column) == 1 and column.isalpha()}
    jars = letters - {table.cells.columns[0]} if {"a", "b"} <= set(map(folded, letters)) else set()
    stems, wide = Counter(filter(None, map(stem_of, free))), table.options.wide
    jars |= {column for column in table.candidates("count") if wide or stems[stem_of(column)] > 1}
    times, marks = table.candidates("time"), PRESENT | ABSENT | MISSING | {"0", "1"}

    def fits(column: str) -> bool:
        if column not in jars and (column in times or name_and_unit(column)[0] in _ROLE_NAMES):
            return False
        if value == "present":
            marked = set(table.cells[column].str.lower()) <= marks
            return marked or bool(wide and table.mostly_numbers(column))
        return table.mostly_numbers(column) or bool(table.missing(column).all())

    spare = _with_siblings(table, list(filter(fits, free)), free)
    counted = [column for column in spare if name_and_unit(column)[0] not in _STATISTICS]
    return counted if len(counted) > 1 else spare


def _with_siblings(table: Table, found: list[str], free: list[str]) -> list[str]:
    """Beside Jar 1, a Jar 2 full of "TNTC" or "12 cells" is to be refused, not passed over."""
    stems = set(map(stem_of, found))

    def is_sibling(column: str) -> bool:
        if table.mostly_numbers(column):  # it was left out for its name
            return False
        if not (stem := stem_of(column)):  # a lone letter could head anything
            has_digits = table.cells[column].str.match(r"[<>~]?\d").any()
            return "" in stems and has_digits and column not in table.candidates("time")
        return stem in stems and stem != "".join(words(column))

    return [column for column in free if column in found or is_sibling(column)]


def stem_of(header: str) -> str:
    """Without the number, letter or Roman numeral that tells one replicate from the next."""
    return re.sub(r"\d+|\b([a-z]|[ivx]+)\b|[ .#-]", "", folded(header).replace("_", " "))


def times_in(headers: Sequence[str]) -> dict[str, str]:
    """Those that could be times, each with its time as text."""
    plain = {header: re.sub(r"^X(?=\d)", "", header) for header in headers}
    if years := seasons(text for text in plain.values() if text[:1].isdecimal()):
        return {header: text for header, text in plain.items() if text in years}
    names = {re.sub(r"\W|_", "", folded(header)): header for header in headers}
    for pair in _PAIRS:
        if set(pair) <= names.keys() and "n2" not in names:
            return {names[name]: str(i) for i, name in enumerate(pair)}
    if visits := _visits_in(headers):
        return visits
    found = {}
    for header, text in plain.items():
        if is_date(text) or np.isfinite(hours(text)):
            found[header] = text
        elif match := _TIME_HEADER.fullmatch(folded(header)):
            found[header] = match[2]
    # Beside A1 and B1, D1 is a well and not a day.
    wells = [header for header in headers if WELL.fullmatch(folded(header))]
    return {h: text for h, text in found.items() if h not in wells or set(wells) <= found.keys()}


def _visits_in(headers: Sequence[str]) -> dict[str, str]:
    """Give the year of each column of counts. A bare 2004.1 may be a decimal, and is left."""
    found = {}
    for header in headers:
        if match := _VISIT.fullmatch(folded(header)):
            word = match[1] or match[5]
            if word in USUAL_NAMES["count"] if word else match[3] not in (None, "."):
                found[header] = match[2]
    return found if len(set(found.values())) > 1 else {}


def by_time(table: Table, times: dict[str, str], value: str, label: str) -> Table:
    if not times:
        raise InputError(
            f"--wide time needs headers that are times or dates. {table.name} has: "
            f"{table.listed_columns}."
        )
    units = {
        time_unit(re.sub(r"[\d.,]+", " ", header)) for header in times if not is_date(times[header])
    }
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the headers {', '.join(list(times)[:8])} mix units of time. Use one."
        )
    # Each row is one series, whatever it is called.
    known = [column for column in table.candidates(label) if column not in times]
    if not known or (label == "series" and table.cells.duplicated(known).any()):
        texts = [
            c
            for c in table.cells
            if c not in times and c not in table.candidates("species") * (label == "unit")
        ]
        numbers = pd.Series(table.places.row.astype(str).to_numpy(), table.cells.index, name="row")
        rows = pd.concat([table.cells.drop(columns="row", errors="ignore"), numbers], axis=1)
        texts = [c for c in texts if not table.mostly_numbers(c)] or texts
        names = texts[:1] if texts and (label == "unit" or rows[texts[0]].is_unique) else ["row"]
        table = replace(
            table,
            cells=rows,
            options=replace(table.options, columns={**table.options.columns, label: names[0]}),
        )
    unit = units.pop() if units else None
    return melt(
        table, list(times), "time", list(times.values()), value, f" ({unit}s)" if unit else ""
    )


def melt(
    table: Table, columns: list[str], role: str, labels: list[str], value: str, unit: str = ""
) -> Table:
    """The new columns come last: the header's meaning, then the value."""
    if len(columns) * len(table.cells) > MAX_ROWS:
        raise InputError(
            f"{table.name} holds more than {MAX_ROWS:,} values, which is the limit. Split it."
        )
    kept = table.cells.drop(columns=columns)
    long = table.keep(np.tile(np.arange(len(kept)), len(columns)))
    header, count = f"the headers{unit}", len(kept)
    added = {
        header: np.repeat(np.array(labels, dtype=object), count),
        "the cells": table.cells[columns].to_numpy().T.ravel(),
    }
    cells = pd.concat([kept] * len(columns), ignore_index=True)
    cells = pd.concat([cells, pd.DataFrame(added)], axis=1)
    places = long.places.assign(column=np.repeat(columns, count)).reset_index(drop=True)
    beside = [c for c in table.candidates(role) if c not in columns] * (role == "series")
    roles = {**table.options.columns, role: "+".join([*beside, header]), value: "the cells"}
    shown = ", ".join(columns[:4]) + (f" to {columns[-1]}" if len(columns) > 4 else "")
    wide = replace(
        table, cells=cells, places=places, options=replace(table.options, columns=roles, wide=None)
    )
    return wide.noting(f"Read as wide, with one {role} in each of the columns {shown}.")
