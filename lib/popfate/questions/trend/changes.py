"""Sizes and their changes, for each series and for the total."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import Estimate, summary_of
from popfate.progress import progress
from popfate.questions.totals import Total, filled_in, interpolated
from popfate.smoothing.smoothed import Smoothed
from popfate.tables.contents.counts import Counts
from popfate.tables.files.dates import date_of

# The classes of the Pan-European Common Bird Monitoring Scheme turn on 5% a year.
_STEEP = 0.05
_LARGEST_LOG = 300


def changes(
    smoothed: Smoothed, counts: Counts, window: list[float], averaged: bool
) -> dict[str, Any]:
    """Give the keys of `popfate trend` that are about sizes."""
    times, year, bounds = smoothed.times, counts.year or 1.0, counts.surveys.bounds
    total = Total(averaged)
    series: list[dict[str, Any]] = []
    for site, name in enumerate(counts.labels):
        progress("Summing the series", site / len(counts.labels))
        own, sizes = slice(*bounds[site : site + 2]), smoothed.sizes[:, site]
        surveyed, founded = counts.surveys.time[own], counts.foundings[site]
        surveyed = surveyed[~(surveyed <= founded)]
        found: dict[str, Any] = dict.fromkeys(["annual_change", "change", "window"])
        # Outside its own surveys a series is only filled in, and has no trend of its own.
        start, end = np.clip(
            surveyed[[0, -1]] if surveyed.size else [founded] * 2, window[0], window[1]
        )
        if start < end and counts.surveys.count[own].any():
            found = _summaries(*_change(times, np.log(sizes), [start, end], year))
            found["window"] = [float(start), float(end)]
        sizes = sizes * ~(times <= founded)[:, None]
        total.add(sizes)
        series.append({"name": name, "times": times, "size": _levels(sizes), **found})
    there = total.value.min(axis=1) > 0
    window = [float(max(window[0], times[there][0])), window[1]]
    if window[0] >= window[1]:
        raise InputError("The population was not there before --to, so it has no change to give.")
    slope, change = _change(times[there], np.log(total.value[there]), window, year)
    middles = np.transpose([entry["size"][len(LEVELS) // 2] for entry in series])
    whole = {"name": "total", "times": times, "size": _levels(total.value)}
    whole["filled_in"] = filled_in(counts, times, middles, averaged)
    if counts.origins is not None:
        whole["dates"] = [date_of(counts.origins[0] + time) for time in times]
    found = _summaries(slope, change)
    return found | {
        "p_decline": float(np.mean(slope < 0)),
        "class": _class_of(found["annual_change"]),
        "window": window,
        "averaged": averaged,
        "total": whole,
        "series": series,
    }


def _levels(sizes: Array) -> Array:
    """Return level by time. Sorting is much quicker than `np.quantile` here."""
    places = np.rint(np.array(LEVELS) * (sizes.shape[1] - 1)).astype(int)
    return np.sort(sizes, axis=1)[:, places].T.astype(float)


def _change(times: Array, logs: Array, window: list[float], year: float) -> tuple[Array, Array]:
    """Return, by draw, the least-squares slope of log size a year, and its change end to end."""
    near = 1e-6 * np.ptp(times)
    at = np.r_[window[0], times[(times > window[0] + near) & (times < window[1] - near)], window[1]]
    logs, centred = interpolated(times, logs, at), at - at.mean()
    return year * centred @ logs / (centred @ centred), logs[-1] - logs[0]


def _summaries(slope: Array, change: Array) -> dict[str, Any]:
    logs = {"annual_change": slope, "change": change}
    return {name: summary_of(np.expm1(log.clip(max=_LARGEST_LOG))) for name, log in logs.items()}


def _class_of(annual: Estimate) -> str:
    if annual.lower > 0:
        return "strong increase" if annual.lower > _STEEP else "moderate increase"
    if annual.upper < 0:
        return "steep decline" if annual.upper < -_STEEP else "moderate decline"
    return "stable" if annual.lower > -_STEEP and annual.upper < _STEEP else "uncertain"
