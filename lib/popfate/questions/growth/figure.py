"""Data, fitted curve and posteriors of one growth analysis."""

import xarray as xr
from matplotlib.figure import Figure

from popfate.questions.drawing import posterior, series_lines, time_label
from popfate.style import BLUE, GREY, WIDTH, letter


def draw(cube: xr.Dataset) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.6), layout="constrained")
    axes = figure.subplot_mosaic("SSr;SSK")
    sizes = axes["S"]
    series_lines(sizes, cube, [GREY] * cube.series.size)
    sizes.plot([], [], "o-", ms=2, lw=0.5, color=GREY, label="Count / fraction")
    sizes.fill_between(cube.time, *cube.curve[1:], color=BLUE, alpha=0.25, lw=0)
    sizes.plot(cube.time, cube.curve[0], color=BLUE, label="Logistic curve, with 95% from r and K")
    sizes.set(
        xlabel=time_label(cube.survey_time),
        ylabel="Size",
        ylim=(0, 1.25 * float(cube.survey_size.max()) or 1),
    )
    sizes.legend(loc="upper left")
    posterior(axes["r"], cube.growth_rate, f"r (per {cube.survey_time.units})")
    if cube.capacity.identified:
        posterior(axes["K"], cube.capacity, "K")
    else:
        axes["K"].text(0.5, 0.5, "K is not identified", ha="center")
        axes["K"].set(xticks=[], yticks=[])
    letter(list(axes.values()))
    return figure
