"""Simulate a scheme, and find its trend as a user would, and by regression."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.grid.cell import Field, Fields, Streams
from popfate.questions.red_list.criteria import DECLINES
from popfate.questions.trend.answer import trend
from popfate.studies.monitoring.regression import by_regression
from popfate.studies.monitoring.schemes import YEARS, simulated
from popfate.tables.contents.durations import DAYS_IN_YEAR

TOOLS = ("popfate", "Poisson regression")
_Z = 1.96


def _truth(total: Array, years: Array) -> tuple[float, float]:
    """Return the slope of the log total at these times, and its change from first to last."""
    logs = np.interp(years, np.arange(total.size), np.log(total))
    return float(np.polyfit(years, logs, 1)[0]), float(logs[-1] - logs[0])


def _category(log_change: float) -> int:
    return int((-np.expm1(log_change) >= DECLINES).sum())


def recover(streams: Streams, *, datasets: int, **design: Any) -> Fields:
    error, width, covers, right = np.empty((4, datasets, len(TOOLS)))
    for i in range(datasets):
        table, total = simulated(**design, random=streams(f"data {i}"))
        found = trend(table, seed=int(streams(f"fit {i}").integers(2**31)))
        times, annual = found.total["times"], found.annual_change
        years = times / DAYS_IN_YEAR if "dates" in found.total else times - times[0]
        slope, sd, change = by_regression(table)
        ours = np.log1p([annual.estimate, annual.lower, annual.upper, found.change.estimate])
        theirs = slope, slope - _Z * sd, slope + _Z * sd, change
        # A regression's year effect is for the middle of the months that are counted.
        middles = np.arange(YEARS) + (np.mean(table.get("month", 1)) - 1) / 12
        for j, (answer, when) in enumerate([(ours, years), (np.array(theirs), middles)]):
            estimate, lower, upper, change = answer
            true_slope, true_change = _truth(total, when)
            error[i, j], width[i, j] = estimate - true_slope, upper - lower
            covers[i, j] = lower <= true_slope <= upper
            right[i, j] = _category(change) == _category(true_change)
    each = ("dataset", "tool")
    return {
        "tool": Field(TOOLS, "what found the trend", dims=("tool",)),
        "error": Field(error, "slope of the log total, less the true one", "1/year", each),
        "width": Field(width, "width of its 95% interval", "1/year", each),
        "covers": Field(covers, "1 if that interval holds the truth", dims=each),
        "right": Field(right, "1 if the category under criterion A2 is right", dims=each),
    }
