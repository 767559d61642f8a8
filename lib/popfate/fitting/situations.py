"""Which of the situations in the catalogue's `situations.yaml` hold, for some counts and flags."""

import numpy as np
import pandas as pd

from popfate.models.files import catalogue_part
from popfate.tables.contents.counts import Counts

_FEWEST_TIMES = 6  # with fewer, no shape could be told from the logistic


def situations(counts: Counts, closed: bool | None = None, likelihood: str = "auto") -> set[str]:
    surveys, of_events = counts.surveys, likelihood in ("exact", "published")
    even = counts.whole and counts.in_generations and not of_events
    holds = {
        "closed": closed is True,
        "open": closed is False,
        "master equation": of_events,
        "densities": not counts.whole,
        "census": counts.whole and not counts.sampled,
        "stocked": counts.has("released"),
        "harvested": counts.has("removed"),
        "repeated": surveys.with_repeats_pooled().time.size < surveys.time.size,
        "searched in part": (surveys.fraction < 1).any() or counts.is_adjusted,
        "one series": len(counts.labels) == 1,
        "evenly spaced": even,
        "generations": even and counts.unit == "generation",
    }
    measured = measures(counts)
    for name, limits in catalogue_part("situations").items():
        holds[name] = all(measured[measure] > float(limit) for measure, limit in limits.items())
    return {name for name in holds if holds[name]}


def measures(counts: Counts) -> dict[str, float]:
    sizes, bounds = counts.sizes, counts.surveys.bounds
    starts, peaks = sizes[bounds[:-1]], np.maximum.reduceat(sizes, bounds[:-1])
    start, tiny = counts.n0 or float(np.median(starts)), counts.smallest * 1e-9
    rise, fall = _rise_and_fall(counts)
    return {
        "series": starts.size,
        "largest count": counts.surveys.count.max(),
        "rise to the peak": rise,
        "fall from the peak": fall,
        "start over end": start / max(sizes[bounds[1:] - 1].mean(), tiny),
        "start over typical": start / counts.scales["typical"],
        "fewest founders": float(starts.min()),
        "least peak over start": (peaks / starts.clip(tiny)).min(),
    }


def _rise_and_fall(counts: Counts) -> tuple[float, float]:
    """Measure how far the smoothed mean log size peaks above its start, and above its end."""
    logs = np.log(counts.sizes.clip(counts.smallest / 2))
    curve = pd.Series(logs).groupby(counts.surveys.time).mean()
    if curve.size < _FEWEST_TIMES:
        return 0.0, 0.0
    level = curve.rolling(max(curve.size // 8, 2)).mean().dropna().to_numpy()
    return level.max() - level[0], level.max() - level[-1]
