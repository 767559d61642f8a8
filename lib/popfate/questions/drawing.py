"""Pieces of the analyses' figures."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator, PercentFormatter

from popfate.fonts import drawable
from popfate.style import BLACK, BLUE, GREEN, log_scale, size_scale
from popfate.tables.contents.durations import DAYS_IN_YEAR

_FIRST_YEAR = 1000  # a time in years past this is a date, and not an age


def literal(text: str, longest: int = 60) -> str:
    """A user's label, safe from matplotlib: `$` starts no formula, and `_` hides no entry."""
    text = " ".join(text.split())
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return ("\u200b" if text.startswith("_") else "") + drawable(text).replace("$", r"\$")


def on_the_calendar(cube: xr.Dataset) -> xr.Dataset:
    """Turn days since the first date into calendar years, if they span several."""
    times = [name for name in ("survey_time", "time", "forecast_time", "window") if name in cube]
    if "year_of_time_zero" not in cube or cube.survey_time.units != "day":
        return cube
    if max(cube[name].max() for name in times) - cube.survey_time.min() < 2 * DAYS_IN_YEAR:
        return cube
    zero, about = float(cube.year_of_time_zero), {"units": "year"}
    return cube.assign(
        {name: (cube[name].dims, zero + cube[name].values / DAYS_IN_YEAR, about) for name in times}
    )


def _is_calendar(time: xr.DataArray) -> bool:
    return time.units == "year" and bool(time.min() > _FIRST_YEAR)


def time_axis(ax: Axes, cube: xr.Dataset, ticks: int) -> None:
    years = _is_calendar(cube.survey_time)
    ax.set_xlabel(time_label(cube.survey_time))
    ax.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=years))
    ax.ticklabel_format(axis="x", useOffset=False)


def risk_axis(ax: Axes, label: str) -> None:
    """Call after drawing. It starts at 0, and shows at least 5%, so that noise looks small."""
    top = min(max(ax.get_ylim()[1], 0.05), 1.02)
    ax.set(ylabel=label, ylim=(-0.03 * top, top))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))


def time_label(time: xr.DataArray) -> str:
    if _is_calendar(time):
        return "Year"
    return "Time (the file's units)" if time.units == "time unit" else f"Time ({time.units}s)"


def posterior(ax: Axes, draws: xr.DataArray, label: str, threshold: float | None = None) -> None:
    ends = np.quantile(draws, [0.001, 0.999])
    ax.hist(
        draws, 40, range=tuple(ends), density=True, color=BLUE, alpha=0.6, histtype="stepfilled"
    )
    if threshold is not None:
        ax.axvline(threshold, color=BLACK, ls="--", lw=0.8)
    ax.set(xlabel=label, ylabel="Posterior density")
    ax.locator_params(axis="x", nbins=4)


def series_lines(ax: Axes, cube: xr.Dataset, colours: Any) -> None:
    series = cube.survey_series.values
    points = np.column_stack([cube.survey_time, cube.survey_size])
    lines = np.split(points, np.flatnonzero(np.diff(series)) + 1)
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=0.5))
    ax.scatter(points[:, 0], points[:, 1], s=4, c=to_rgba_array(colours)[series], lw=0)


def bands(ax: Axes, time: Any, levels: Any, colour: str, label: str, among: int = 1) -> None:
    """A median with its 50% and 95% bands, paler if it is one `among` many."""
    for inner in (0, 1):
        ax.fill_between(
            time, levels[inner], levels[-1 - inner], color=colour, alpha=0.25 / among**0.6, lw=0
        )
    ax.plot(time, levels[2], color=colour, label=label)


def sizes_axis(ax: Axes, cube: xr.Dataset) -> None:
    """Call after drawing."""
    if cube.species.attrs["whole"] and ax.dataLim.ymin < 10:
        size_scale(ax)
    else:
        log_scale(ax)
    ax.set_ylabel(
        "Size (individuals)" if cube.species.attrs["whole"] else "Size (the file's units)"
    )


def season_panel(ax: Axes, cube: xr.Dataset) -> None:
    bands(ax, cube.phase, cube.season, GREEN, "_")
    ax.set(ylabel="Share of the peak", title="Season", xlim=(0, float(cube.phase[-1])))
    ax.set_ylim(0, min(ax.get_ylim()[1], 2))
    if cube.phase.calendar_year:
        ax.set_xticks(np.arange(12) * float(cube.phase[-1]) / 12, list("JFMAMJJASOND"))
        ax.set_xlabel("Start of month")
    else:
        ax.set_xlabel("Time within the period")
