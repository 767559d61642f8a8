"""The total over time, the series with most counted, each one's trend, a season, the Red List."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from popfate.arrays import Array
from popfate.questions.drawing import bands, literal, on_the_calendar, season_panel, time_axis
from popfate.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    WIDTH,
    letter,
    plain_log_ticks,
    shared_legend,
)

_COLUMNS, _MOST_PANELS, _MOST_NAMED = 3, 6, 12
_CATEGORY_COLOURS = (RED, ORANGE, "#F0E442", "#DDDDDD")
_Z = 1.96


def draw(cube: xr.Dataset) -> Figure:
    cube, several = on_the_calendar(cube), cube.series.size > 1
    largest = np.argsort(-np.bincount(cube.survey_series, cube.survey_size), kind="stable")
    shown = largest[: _MOST_PANELS * several]
    wanted = {_changes: several, season_panel: "season" in cube, _red_list: "red_list" in cube}
    extras = [panel for panel in wanted if wanted[panel]]
    columns = 2 if shown.size in (2, 4) else _COLUMNS
    rows = -(-shown.size // columns)
    heights = [2.6, *[1.6 * rows] * several, *[2.1] * bool(extras)]
    figure = Figure(figsize=(WIDTH, sum(heights) + 0.3), layout="constrained")
    parts = np.ravel(figure.subfigures(len(heights), height_ratios=heights))  # type: ignore[arg-type]
    axes = [parts[0].subplots()]
    _total(axes[0], cube)
    grid = parts[1].add_gridspec(rows, columns) if several else None
    for place, series in enumerate(shown):
        axes.append(ax := parts[1].add_subplot(grid[divmod(place, columns)]))  # type: ignore[index]
        _sizes(ax, cube, cube["size"].values[series], series)
        ax.set_title(literal(cube.series.values[series], 26))
        ax.set_ylabel(ax.get_ylabel() if place % columns == 0 else "")
        ax.set_xlabel(ax.get_xlabel() if place + columns >= shown.size else "")
    for i, panel in enumerate(extras):
        axes.append(ax := parts[-1].add_subplot(1, len(extras), i + 1))
        panel(ax, cube)
    if len(axes) > 1:
        letter(axes)
    shared_legend(figure, axes[: 1 + shown.size], columns=3)
    return figure


def _sizes(ax: Axes, cube: xr.Dataset, levels: Array, series: int | None) -> None:
    bands(ax, cube.time.values, levels, BLUE, "Smoothed size: median, 50% and 95%")
    top = min(levels[-1].max(), 3 * levels[3].max())
    if series is not None:
        own = cube.isel(survey=cube.survey_series == series)
        when, size = own.survey_time.values, own.survey_size.values
        if own.survey_error.any():
            ends = size * np.exp(np.outer([-_Z, _Z], own.survey_error))
            ax.vlines(when, *ends, color=GREY, lw=0.6, label="Stated error, 95%")
        ax.plot(
            when,
            size,
            "o",
            ms=2.5 if size.size < 60 else 1.3,
            color=BLACK,
            label="Count, adjusted for how it was made",
        )
        top = max(top, np.quantile(size, 1 if size.size < 60 else 0.97))
    time_axis(ax, cube, 4 if series is not None and cube.series.size > 1 else 8)
    ax.set_ylim(0, 1.06 * top)
    ax.set_ylabel("Size (individuals)" if cube["size"].whole else "Size (the file's units)")
    ax.yaxis.set_major_formatter("{x:,.10g}")


def _total(ax: Axes, cube: xr.Dataset) -> None:
    several = cube.series.size > 1
    _sizes(ax, cube, cube.total_size.values, None if several else 0)
    if np.ptp(cube.window.values) < np.ptp(cube.time.values):
        for end in cube.window.values:
            ax.axvline(end, color=GREY, ls="--", lw=0.8, label="Window of the trend")
    lower, middle, upper = (f"{x:+.1%}".replace("-", "−") for x in cube.total_annual_change.values)
    whose = f"{cube.total_size.long_name.capitalize()} of {cube.series.size:,} series: " * several
    ax.set_title(f"{whose}{middle} {cube.annual_change.per} (95% interval {lower} to {upper})")


def _changes(ax: Axes, cube: xr.Dataset) -> None:
    """Name a few series, and set many against their sizes."""
    lower, middle, upper = cube.annual_change.values.T
    label, overall = f"Change {cube.annual_change.per}", cube.total_annual_change.values[1]
    ax.set_title("Each series; dashes are for all")
    if cube.series.size <= _MOST_NAMED:
        places = np.arange(cube.series.size)
        ax.hlines(places, lower, upper, color=BLUE, lw=0.8)
        ax.plot(middle, places, "o", color=BLUE)
        ax.axvline(0, color=GREY, lw=0.5)
        ax.axvline(overall, color=BLACK, ls="--", lw=0.8)
        ax.set_yticks(places, [literal(name, 18) for name in cube.series.values])
        ax.set(xlabel=f"{label}, with 95% interval", ylim=(places.size - 0.5, -0.5))
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.locator_params(axis="x", nbins=4)
        return
    ax.plot(cube["size"].values[:, 2].mean(axis=1), middle, "o", ms=2, alpha=0.6, mew=0, color=BLUE)
    ax.axhline(0, color=GREY, lw=0.5)
    ax.axhline(overall, color=BLACK, ls="--", lw=0.8)
    ax.set(xscale="log", xlabel="Mean size", ylabel=label)
    plain_log_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def _red_list(ax: Axes, cube: xr.Dataset) -> None:
    chances, places = cube.red_list.values, np.arange(cube.criterion.size)
    starts = chances.cumsum(axis=1) - chances
    for i, (name, colour) in enumerate(zip(cube.category.values, _CATEGORY_COLOURS, strict=True)):
        bars = ax.barh(places, chances[:, i], 0.7, starts[:, i], color=colour)
        ax.bar_label(
            bars, [name if p > 0.14 else "" for p in chances[:, i]], label_type="center", size=7
        )
    ax.set_yticks(places, cube.criterion.values)
    ax.set(
        title="Red List",
        xlabel="Chance of each category",
        xlim=(0, 1),
        ylim=(places.size - 0.5, -0.5),
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1))
