"""What a column behaves like, whatever it is called."""

import re

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.tables.files.names import folded, words

WELL = re.compile(r"(?:well[ _]?)?([a-p])0?(\d\d?)")
_BLANKS = {"blank", "blanks", "blk", "medium", "media", "empty", "background"}
_MEASURED = (
    "temp temperature ph rain rainfall precipitation snow humidity wind salinity depth effort "
    "area lat latitude lon long longitude elevation cycle interval oxygen light"
)
_CONDITIONS = frozenset(_MEASURED.split())


def is_blank(label: str) -> bool:
    return not _BLANKS.isdisjoint(words(re.sub(r"\d+", " ", label)))


def is_condition(header: str) -> bool:
    """Whether it names a measurement that is not of the population."""
    return not _CONDITIONS.isdisjoint(words(header)) or bool(re.match(r"t ?[°º�]", folded(header)))


def in_step(values: Array, others: Array, series: Array) -> bool:
    """Whether, within each series, neither ever falls while the other rises."""
    rows = (
        pd.DataFrame({"series": series, "a": others, "b": values})
        .dropna()
        .sort_values(["series", "a", "b"])
    )
    steps = rows.groupby("series")[["a", "b"]].diff()
    return bool((steps.b > 0).any() and not (steps.b < 0).any())


def like_years(values: Array) -> bool:
    years = np.unique(values[np.isfinite(values)])
    if years.size < 3 or years[0] < 1700 or years[-1] > 2100 or (years % 1).any():
        return False
    return bool(
        np.median(np.diff(years)) <= 1
        or (np.ptp(np.diff(years)) == 0 and years[1] - years[0] <= 10)
    )


def like_a_clock(values: Array) -> bool:
    """It rises in even steps, and may start again."""
    steps = np.diff(values[np.isfinite(values)])
    rises = steps[steps > 0]
    return bool(
        2 * rises.size > steps.size > 0
        and np.ptp(rises) <= 0.02 * rises.max()
        and (steps != 0).all()
        and np.unique(values[1:][np.diff(values) < 0]).size <= 1
    )


def like_labels(values: Array, times: Array) -> bool:
    """A few whole numbers, which tell apart the rows that share a time."""
    rows = pd.DataFrame({"value": values, "time": times}).dropna()
    sharing, levels = rows.groupby("time").size().max(), rows.value.nunique()
    return bool(
        1 < sharing <= levels <= min(1.5 * sharing, len(rows) / 3)
        and not (rows.value % 1).any()
        and not rows.duplicated().any()
    )


def odd_ones(series: pd.DataFrame, *, flat_wells: bool) -> dict[str, str]:
    """Of series as columns, with time as the index: those that are no population, and why."""
    found: dict[str, str] = {}
    if len(series) < 4 or series.shape[1] < 2:
        return found
    low, high, middle = series.min(), series.max(), series.median()
    steady = (high - low < 0.06 * middle) & (series.count() >= 4)
    grows = (high > 3 * low.clip(lower=0)) & (high > 0)
    share = (series.index - series.index.min()) / np.ptp(series.index)
    off_a_line = ((series - low) / (high - low)).sub(share, axis=0).abs().max()
    clocks = (off_a_line < 1e-3) & (series.count() > 5)
    for name in series:
        if clocks[name] and 2 * clocks.sum() <= clocks.size:
            found[name] = "a clock"
        elif (
            steady[name]
            and 4 <= middle[name] <= 60
            and grows.any()
            and high[grows].max() < middle[name] / 4
        ):
            found[name] = "a thermometer"
        elif (
            flat_wells
            and grows.any()
            and high[name] - low[name] < 0.05 * (high - low)[grows].median()
            and middle[name] < 2 * low[grows].median() + 0.02
        ):
            found[name] = "a blank"
    whole = series.drop(columns=list(found)).dropna()
    if len(whole) >= 3 and whole.shape[1] >= 3:
        total, size = whole.sum(axis=1), whole.shape[1]
        top, middling = whole.sum().idxmax(), whole.sub(total / size, axis=0).abs().sum().idxmin()
        if (
            total.sum() > 60
            and np.allclose(2 * whole[top], total, 1e-3)
            and (whole.sum() > 0).sum() > 2
        ):
            found[top] = "the sum of the others"
        elif (whole[middling] - total / size).abs().max() < min(
            0.51, 0.02 * whole.std(axis=1).mean()
        ):
            found[middling] = "the mean of the others"
    return found
