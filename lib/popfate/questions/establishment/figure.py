"""Data, fit and forecast of one establishment analysis."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from popfate.questions.drawing import bands, on_the_calendar, posterior, risk_axis, time_axis
from popfate.style import (
    BLACK,
    BLUE,
    ORANGE,
    RED,
    WIDTH,
    letter,
    plain_log_ticks,
    shared_legend,
    size_scale,
)

_MOST_SERIES = 30


def draw(cube: xr.Dataset) -> Figure:
    unit, cube = cube.survey_time.units, on_the_calendar(cube)
    figure = Figure(figsize=(WIDTH, 5), layout="constrained")
    below = "g" + "a" * ("alpha" in cube) + "e" + "f" * ("founders" in cube)
    layout = f"{'S' * len(below)};{below}"
    axes = figure.subplot_mosaic(layout, height_ratios=[3, 2])
    sizes, shown = axes["S"], min(cube.series.size, _MOST_SERIES)
    for series in range(shown):
        past, ahead = cube.isel(survey=cube.survey_series == series), cube.isel(series=series)
        for time, levels, colour, name in (
            (past.survey_time, past.fitted, BLUE, "Fitted size"),
            (ahead.forecast_time, ahead.forecast, ORANGE, "Forecast"),
        ):
            bands(sizes, time, levels, colour, f"{name}: median, 50% and 95%", shown)
        sizes.plot(
            past.survey_time, past.survey_size, "o", ms=2.5, color=BLACK, label="Count / fraction"
        )
        axes["e"].plot(ahead.forecast_time, ahead.p_extinct, color=RED)
    size_scale(sizes)
    title = f"The first {shown} of {cube.series.size} series" if shown < cube.series.size else ""
    sizes.set(ylabel="Size (individuals)", title=title)
    time_axis(sizes, cube, 8)
    posterior(axes["g"], cube.growth_rate, f"Growth rate when rare (per {unit})", 0)
    if "alpha" in cube:
        posterior(axes["a"], cube.alpha, "Competition, α", 1)
    risk_axis(axes["e"], "Chance of extinction")
    time_axis(axes["e"], cube, 4)
    if "founders" in cube:
        axes["f"].semilogx(cube.founders, cube.p_establish, "o-", color=BLUE)
        lasting = f"For {cube.p_establish.duration:.4g} {unit}s"
        axes["f"].set(
            xlabel="Founders at a new site",
            ylabel="Chance of lasting",
            title=lasting,
            ylim=(-0.02, 1.02),
        )
        axes["f"].yaxis.set_major_formatter(PercentFormatter(1))
        plain_log_ticks(axes["f"].xaxis)
    letter(list(axes.values()))
    shared_legend(figure, sizes)
    return figure
