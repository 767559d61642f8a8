"""Counts, forecast and risk: of one series in full, or of those most at risk among many."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from popfate.questions.drawing import (
    bands,
    literal,
    on_the_calendar,
    risk_axis,
    season_panel,
    sizes_axis,
    time_axis,
)
from popfate.questions.fate import NOTICEABLE
from popfate.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    WIDTH,
    letter,
    panels,
    shared_legend,
)

_MOST_PANELS, _MOST_RANKED, _COLUMNS = 9, 20, 3
_DASHES = ("-", "--", "-.", ":")  # of the series most at risk


def draw(cube: xr.Dataset) -> Figure:
    cube = on_the_calendar(cube)
    risks = _risks(cube)
    if "scenario" in cube:
        return _scenarios(cube, risks)
    if any(f"total_{name}" in cube for name in risks):
        return _of_parts(cube)
    order = np.lexsort(
        [-cube[name].values[:, -1] for name in reversed(risks)] or [np.zeros(cube.entry.size)]
    )
    shown = order[:_MOST_PANELS]
    columns = min(shown.size, 2 if shown.size == 4 else _COLUMNS)
    rows = -(-shown.size // columns)
    below = 1.5 if shown.size == 1 else max(0.5 + 0.16 * min(order.size, _MOST_RANKED), 1.6)
    heights = [2.8 if shown.size == 1 else 1.8] * rows + [below] * bool(risks)
    extras = [
        panel for name, panel in (("total_size", _total), ("season", season_panel)) if name in cube
    ]
    ratios = [sum(heights[:rows]) + 0.2, *[below + 0.4] * bool(risks), *[1.9] * bool(extras)]
    figure = Figure(figsize=(WIDTH, sum(ratios) + 0.3), layout="constrained")
    parts: Any = figure.subfigures(len(ratios), height_ratios=ratios)
    top, *rest = np.ravel(parts)
    grid = top.add_gridspec(rows, columns)
    axes = [top.add_subplot(grid[divmod(place, columns)]) for place in range(shown.size)]
    for place, (ax, entry) in enumerate(zip(axes, shown, strict=True)):
        _sizes(ax, cube, entry)
        ax.set_ylabel(ax.get_ylabel() * (place % columns == 0))
    if risks and shown.size == 1:
        axes.append(ax := rest[0].subplots())
        _over_time(ax, cube.isel(entry=0), risks)
    elif risks:
        at_risk = order[np.isfinite(cube[next(iter(risks))].values[order, -1])]
        axes += list(rest[0].subplots(1, 2))
        _each_over_time(axes[-2], cube.isel(entry=at_risk[: len(_DASHES)]), risks)
        _ranked(axes[-1], cube.isel(entry=at_risk[:_MOST_RANKED]), risks, at_risk.size)
    for i, panel in enumerate(extras):
        axes.append(ax := rest[-1].add_subplot(1, len(extras), i + 1))
        panel(ax, cube)
    if len(axes) > 1:
        letter(axes)
    shared_legend(figure, axes, columns=3)
    return figure


def _of_parts(cube: xr.Dataset) -> Figure:
    """Draw each count of a life cycle or of linked sites; and below them the total and its risk."""
    shown = np.flatnonzero(np.isin(cube.entry_species, cube.survey_species))[:_MOST_PANELS]
    columns = min(shown.size, 2 if shown.size == 4 else _COLUMNS)
    rows = -(-shown.size // columns)
    figure = Figure(figsize=(WIDTH, 2 * rows + 2.6), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[rows, 1.05])  # type: ignore[misc]
    axes = [top.add_subplot(rows, columns, place + 1) for place in range(shown.size)]
    for place, (ax, entry) in enumerate(zip(axes, shown, strict=True)):
        _sizes(ax, cube.assign(threshold=np.nan), entry)
        ax.set_ylabel(ax.get_ylabel() * (place % columns == 0))
    total, risk = bottom.subplots(1, 2)
    if np.isfinite(cube.threshold):
        total.axhline(float(cube.threshold), color=PURPLE, ls=":", lw=0.9, label="Threshold")
    _total(total, cube)
    own = {
        str(name).removeprefix("total_"): one
        for name, one in cube.items()
        if str(name).startswith("total_p")
    }
    risks = _risks(
        whole := xr.Dataset(own | {"threshold": cube.threshold, "survey_time": cube.survey_time})
    )
    _over_time(risk, whole, risks)
    risk.set_title("Risk for the total")
    letter(axes := [*axes, total, risk])
    shared_legend(figure, axes, columns=3)
    return figure


def _total(ax: Axes, cube: xr.Dataset) -> None:
    bands(ax, cube.time, cube.total_size, ORANGE, "_")
    if cube.time.size == 1:
        ax.plot(cube.time.values.repeat(2), cube.total_size[[0, -1], 0], "_-", color=ORANGE)
    sizes_axis(ax, cube)
    ax.set_title(cube.total_size.long_name.capitalize())
    time_axis(ax, cube, 6)


def _scenarios(cube: xr.Dataset, risks: dict[str, tuple[str, str]]) -> Figure:
    """Of several series, the mean."""
    figure, [axes] = panels(1, 1 + len(risks), 3.1)
    of_total = any(f"total_{name}" in cube for name in risks)
    mean = " of the total" if of_total else ", mean of series" * (cube.entry.size > 1)
    if cube.entry.size == 1:
        axes[0].plot(
            cube.survey_time, cube.survey_size, "o", ms=2.5, color=BLACK, label="Count / fraction"
        )
    for i in range(cube.scenario.size):
        one = cube.isel(scenario=i)
        look: Any = {
            "color": COLOURS[i % len(COLOURS)],
            "ls": ("-", "--", "-.")[i % 3],
            "marker": "o" * (cube.time.size < 4),
        }
        axes[0].plot(one.time, one.scenario_size[2], label=literal(one.scenario.item(), 30), **look)
        axes[0].fill_between(
            one.time, *one.scenario_size[[1, 3]], color=look["color"], alpha=0.12, lw=0
        )
        for ax, name in zip(axes[1:], risks, strict=True):
            ax.plot(one.time, one[f"scenario_{name}"], **look)
    sizes_axis(axes[0], cube)
    axes[0].set(title="Median and 50% range", ylabel=axes[0].get_ylabel() + mean)
    for ax, (label, _) in zip(axes[1:], risks.values(), strict=True):
        ax.set_title(label)
        risk_axis(ax, f"Chance{mean}")
    for ax in axes:
        time_axis(ax, cube, 4)
    letter(axes)
    shared_legend(figure, axes[0], columns=4)
    return figure


def _risks(cube: xr.Dataset) -> dict[str, tuple[str, str]]:
    """Each that the cube has, with its label and colour."""
    below = f"Ever below {float(cube.threshold):g}"
    looks = {"p_extinct": ("Extinct", RED), "p_below_threshold": (below, PURPLE)}
    closed = "p_extinct_if_closed"
    shown = "scenario" not in cube and closed in cube
    if shown and abs(cube[closed] - cube.p_extinct).max() > NOTICEABLE:
        looks[closed] = ("Extinct if closed", GREEN)
    return {name: look for name, look in looks.items() if name in cube}


def _sizes(ax: Axes, cube: xr.Dataset, entry: int) -> None:
    series, species = cube.entry_series.values[entry], cube.entry_species.values[entry]
    past = cube.isel(survey=(cube.survey_series == series) & (cube.survey_species == species))
    smoothed = "all the counts" in cube.fitted.long_name
    bands(ax, past.survey_time, past.fitted, BLUE, "Smoothed size" if smoothed else "Fitted size")
    time = np.r_[past.survey_time[-1:], cube.time]
    levels = np.hstack([past.fitted[:, -1:], cube["size"][entry]])
    # A series that stopped long before the others is not joined to its forecast.
    apart = int(time.size > 2 and time[1] - time[0] > 2.5 * (time[2] - time[1]))
    bands(ax, time[apart:], levels[:, apart:], ORANGE, "Forecast: median, 50% and 95%")
    ax.plot(past.survey_time, past.survey_size, "o", ms=2.5, color=BLACK, label="Count / fraction")
    if "p_extinct_if_closed" in _risks(cube):
        median = np.r_[past.fitted[2, -1:], cube.size_if_closed[entry, 2]]
        ax.plot(time[apart:], median[apart:], "--", color=GREEN, label="Median if closed")
    if np.isfinite(cube.threshold):
        ax.axhline(float(cube.threshold), color=PURPLE, ls=":", lw=0.9, label="Threshold")
    sizes_axis(ax, cube)
    title = literal(cube.entry.values[entry], 26) * (cube.entry.size > 1)
    ax.set_title(title)
    time_axis(ax, cube, 4 if cube.entry.size > 1 else 8)


def _over_time(ax: Axes, one: xr.Dataset, risks: dict[str, tuple[str, str]]) -> None:
    for name, (label, colour) in risks.items():
        lower, upper = one[f"{name}_interval"]
        if one.time.size > 3:
            ax.fill_between(one.time, lower, upper, color=colour, alpha=0.15, lw=0)
        else:
            ax.vlines(one.time, lower, upper, color=colour, lw=0.8)
        ax.plot(
            one.time,
            one[name],
            "o-",
            ms=2 * (one.time.size < 30),
            color=colour,
            label=f"{label}, with 95% range",
        )
    risk_axis(ax, "Chance")
    _from_the_last_survey(ax, one)


def _from_the_last_survey(ax: Axes, cube: xr.Dataset) -> None:
    """Start the axis of a risk there, so that it shows how far ahead even one time lies."""
    last, end = float(cube.survey_time.max()), float(cube.time[-1])
    if end > last:
        ax.set_xlim(last, end + 0.03 * (end - last))
    time_axis(ax, cube, 6)


def _each_over_time(ax: Axes, cube: xr.Dataset, risks: dict[str, tuple[str, str]]) -> None:
    """Draw one risk for each of a few series: that of the threshold, if there is one."""
    name = "p_below_threshold" if "p_below_threshold" in risks else "p_extinct"
    (label, colour), marker = risks[name], "o" * (cube.time.size < 4)
    lines = [
        ax.plot(cube.time, risk, color=colour, ls=dashes, marker=marker, ms=3)[0]
        for risk, dashes in zip(cube[name].values, _DASHES, strict=False)
    ]
    ax.set_ylim(top=1.25 * ax.get_ylim()[1])  # room for the names
    ax.legend(lines, [literal(one, 18) for one in cube.entry.values], loc="best")
    risk_axis(ax, "Chance")
    _from_the_last_survey(ax, cube)
    ax.set_title(label)


def _ranked(ax: Axes, cube: xr.Dataset, risks: dict[str, tuple[str, str]], among: int) -> None:
    end, places = cube.isel(time=-1), np.arange(cube.entry.size)
    for i, (name, (label, colour)) in enumerate(risks.items()):
        y = places + 0.3 * i - 0.15 * (len(risks) - 1)
        ax.hlines(y, *end[f"{name}_interval"].T, color=colour, lw=0.8)
        ax.plot(end[name], y, "o", color=colour, label=f"{label}, with 95% range")
    ax.set_yticks(places, [literal(name, 26) for name in cube.entry.values])
    ax.set(
        xlabel="Chance at the end of the forecast",
        xlim=(-0.01, 1.01),
        ylim=(places.size - 0.5, -0.5),
    )
    ax.set_title(f"The {places.size} most at risk, of {among:,}" * (places.size < among))
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
