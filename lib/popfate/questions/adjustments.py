"""What a fit says of the season, and of the methods by which its counts were made."""

from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import Estimate, summary_of
from popfate.questions.result import described
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.durations import DAYS_IN_YEAR
from popfate.tables.files.dates import date_of

_PHASES = 49  # at which a season is given, from one end of its period to the other
_MONTHS = "January February March April May June July August September October November December"


def adjustments(counts: Counts, season: Array, methods: Array) -> dict[str, Any]:
    """Give the keys `season` and `methods`, from draws of their terms and log factors."""
    found: dict[str, Any] = {"season": None, "methods": {}}
    if counts.methods:
        fitted = dict(zip(counts.methods.fitted, map(summary_of, np.exp(methods)), strict=True))
        found["methods"] = {n: fitted.get(n, Estimate(1, 0, 1, 1)) for n in counts.methods.labels}
    if counts.season:
        period = counts.season.period
        phases = np.linspace(0, period, _PHASES)
        logs = counts.season.terms(phases) @ season
        surveyed = np.rint(counts.calendar_times % period / period * (_PHASES - 1)).astype(int)
        found["season"] = {
            "period": period,
            "harmonics": counts.season.harmonics,
            "amplitude": summary_of(np.hypot(*season[:2])),
            "peak_over_trough": summary_of(np.exp(np.ptp(logs[np.unique(surveyed)], axis=0))),
            "peak": counts.season.peak,
            "phases": phases,
            "factor": np.exp(np.quantile(logs, LEVELS, axis=1)),
        }
    return found


def _is_calendar_year(counts: Counts) -> bool:
    return counts.origins is not None and bool(
        counts.season and counts.season.period == DAYS_IN_YEAR
    )


def adjustment_lines(counts: Counts, answers: dict[str, Any]) -> list[str]:
    lines = []
    if season := answers["season"]:
        peak = f"at {season['peak']:.3g} of each {season['period']:g} {counts.unit}s"
        if _is_calendar_year(counts):
            month = int(date_of(season["peak"] + 1)[5:7])  # a day on, since years differ in length
            peak = f"in {_MONTHS.split()[month - 1]}"
        lines += [
            f"Season: counts are highest {peak}, and sizes are for that time.",
            f"  Highest over lowest: {described(season['peak_over_trough'], 'times')}",
        ]
    if answers["methods"]:
        lines.append("What each method finds, as a factor:")
    for name, factor in answers["methods"].items():
        lines.append(f"  {name}: {described(factor) if factor.sd else '1; sizes are on its scale'}")
    return lines


def season_cube(counts: Counts, answers: dict[str, Any]) -> xr.Dataset:
    if not (season := answers["season"]):
        return xr.Dataset()
    about = {"units": counts.unit, "calendar_year": int(_is_calendar_year(counts))}
    factor = ("level", "phase"), season["factor"], {"long_name": "count, over that at the peak"}
    return xr.Dataset(
        {"season": factor}, {"level": LEVELS, "phase": ("phase", season["phases"], about)}
    )
