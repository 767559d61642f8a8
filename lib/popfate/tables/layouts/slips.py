"""Likely slips of the keyboard, each with its row."""

import re

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.tables.files.names import words
from popfate.tables.layouts.table import Table

_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "observer", "weather"}
_MOST_NAMED = 3


def refuse_spills(table: Table, column: str) -> None:
    """Unquoted, 1,050 in a CSV file is 1, with 050 in the next column."""
    headers = list(table.cells)
    if table.usual_decimal is None or column == headers[-1]:
        return
    beside = headers[headers.index(column) + 1]
    texts, short = table.cells[beside], table.cells[column].str.fullmatch(r"\d{1,3}")
    for_notes, three = bool(_NOTES & set(words(beside))), texts.str.fullmatch(r"\d{3}")
    spilt = short & (texts.str.fullmatch(r"\d+") if for_notes else three)
    filled = ~table.missing(beside)
    if not for_notes and (filled & ~spilt & np.isfinite(table.roughly(beside))).any():
        return
    # A spill leaves a stump, far smaller than the counts that had no comma.
    values = table.roughly(column)
    stumps = (
        spilt.any()
        and not spilt.all()
        and np.median(values[spilt]) < np.nanmedian(values[~spilt]) / 8
    )
    if stumps or (three.all() and (for_notes or (texts.str.match("0").any() and texts.is_unique))):
        why = (
            f"seems to run on into the column {beside!r}, as 1,050 would without quotes. "
            "Remove the comma; or, if all is well, delete that column."
        )
        table.refuse(column, spilt.to_numpy(), why)


def slips(
    table: Table, series: Array, time: Array, size: Array, count: Array, whole: bool
) -> list[str]:
    """Counts far from both their neighbours, and times far from all the others."""
    order = np.lexsort((time, series))
    series, time, count = series[order], time[order], count[order]
    rows, logs = table.places.row.to_numpy()[order], np.log(np.where(size > 0, size, np.nan))[order]

    def ahead_of(steps: int) -> Array:
        """Each log count less the one that many before it in its series."""
        other = np.arange(logs.size) - steps
        same = (other >= 0) & (other < logs.size) & (np.roll(series, steps) == series)
        return np.where(same, logs - np.roll(logs, steps), np.nan)

    def either(steps: int) -> Array:
        return np.where(np.isnan(back := ahead_of(steps)), ahead_of(-steps), back)

    before, after, step = ahead_of(1), ahead_of(-1), either(1)
    usual = pd.Series(np.abs(before)).groupby(series).transform("median").to_numpy()
    jump = np.where(before * after > 0, np.minimum(np.abs(before), np.abs(after)), 0)
    # At either end, the one neighbour has to agree with the next. A culture may take off.
    edges = np.r_[True, np.diff(series) != 0, True]
    trend = 2 * np.fmax((either(2) - step) * np.sign(step), 0)
    jump = np.where(edges[:-1] | edges[1:], np.abs(step) - trend - np.log(1.6), jump)
    odd = (jump > np.log(5)) & (jump > 5 * usual)
    odd &= np.bincount(series, np.isfinite(logs))[series] >= 5
    odd &= (count * np.maximum(np.exp(-step), 1) >= 30) | (not whole)
    found = [
        f"The count of {count[i]:g} in row {rows[i]} is far from those beside it. Is it a slip "
        "in typing?"
        for i in np.flatnonzero(odd)[:_MOST_NAMED]
    ]
    times = np.unique(time)
    for lone, gap, rest in (
        (times[0], np.ptp(times[:2]), times[1:]),
        (times[-1], np.ptp(times[-2:]), times[:-1]),
    ):
        if times.size > 4 and gap > 5 * np.ptp(rest) and (time == lone).sum() == 1:
            found.append(
                f"The time in row {rows[time == lone][0]} is far from all "
                "the others. Is it a slip in typing?"
            )
    return found


def looks_logged(header: str) -> bool:
    return bool(
        re.search(
            r"(?<![a-z])(log|ln)(?![a-z])|^(log|ln)(count|n|abund|dens|pop)",
            " ".join([*words(header), header.lower()]),
        )
    )
