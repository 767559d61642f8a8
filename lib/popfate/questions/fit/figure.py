"""The fit against the counts, the models' weights, and each prior against its posterior."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.questions.drawing import bands, literal, season_panel, sizes_axis, time_label
from popfate.style import BLUE, COLOURS, GREY, WIDTH, letter, plain_log_ticks, shared_legend

_MOST_SERIES, _MOST_PARAMETERS, _COLUMNS = 12, 12, 4


def draw(cube: xr.Dataset) -> Figure:
    names, seasonal = cube.parameter.values[:_MOST_PARAMETERS], "season" in cube
    rows, several = -(-names.size // _COLUMNS) + seasonal, cube.model.size > 1
    figure = Figure(figsize=(WIDTH, 3 + 1.35 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, _COLUMNS, height_ratios=[2.6, *[1] * rows])
    axes = [figure.add_subplot(grid[0, : _COLUMNS - several])]
    fitted_sizes(axes[0], cube)
    if several:
        axes.append(ax := figure.add_subplot(grid[0, -1]))
        ax.barh(range(cube.model.size), cube.weight, 0.35, color=BLUE)
        for place, name in enumerate(cube.model.values):
            ax.text(0.02, place - 0.24, literal(name, 22), size=7)
        ax.set(xlabel="Weight", xlim=(0, 1), ylim=(cube.model.size - 0.5, -0.8), yticks=[])
    for place, name in enumerate(names):
        axes.append(ax := figure.add_subplot(grid[1 + place // _COLUMNS, place % _COLUMNS]))
        _prior_and_posterior(ax, cube.sel(parameter=name))
        if several and not place:
            ax.set_title(f"If {literal(cube.weight.idxmax().item(), 18)}")
    if seasonal:
        axes.append(figure.add_subplot(grid[-1, :2]))
        season_panel(axes[-1], cube)
    letter(axes)
    shared_legend(figure, axes, columns=5 if cube.species.size == 1 else 3)
    return figure


def fitted_sizes(ax: Axes, cube: xr.Dataset) -> None:
    shown = min(cube.series.size, _MOST_SERIES)
    for number in np.unique(cube.survey_species):
        name = cube.species.values[number]
        colour, whose = COLOURS[number], f"{literal(name, 20)}: " * (cube.species.size > 1)
        for series in range(shown):
            one = cube.isel(survey=(cube.survey_series == series) & (cube.survey_species == number))
            bands(ax, one.survey_time, one.fitted, colour, f"{whose}Fitted, 50% and 95%", shown)
            dots: Any = {
                "ms": 2.5,
                "color": "black" if not whose else colour,
                "label": f"{whose}Count / fraction",
            }
            ax.plot(one.survey_time, one.survey_size, "o", **dots)
    sizes_axis(ax, cube)
    title = f"The first {shown} of {cube.series.size} series" * (shown < cube.series.size)
    ax.set(xlabel=time_label(cube.survey_time), title=title)


def _prior_and_posterior(ax: Axes, one: xr.Dataset) -> None:
    """Over the posterior and as much of the prior as leaves it visible."""
    prior, posterior = one.prior.values, one.posterior.values
    logs = prior.min() > 0 < posterior.min() and prior.max() > 8 * np.median(prior)
    if logs:
        prior, posterior = np.log(prior), np.log(posterior)
    low, high = np.quantile(posterior, [0.001, 0.999])
    reach = np.clip(np.quantile(prior, [0.001, 0.999]), 2 * low - high, 2 * high - low)
    edges = np.linspace(min(low, reach[0]), max(high, reach[1]) + 1e-12, 31)
    for draws, colour, label in ((posterior, BLUE, "Posterior"), (prior, GREY, "Prior")):
        share = np.histogram(draws, edges)[0] / draws.size
        filled = draws is posterior
        look: Any = {"fill": filled, "color": colour, "alpha": 0.6 if filled else 1, "label": label}
        ax.stairs(share, np.exp(edges) if logs else edges, **look)
    ax.set(xlabel=literal(one.parameter.item(), 24), yticks=[])
    ax.spines["left"].set_visible(False)
    if logs:
        ax.set_xscale("log")
        ticks = np.exp(np.quantile(edges, [0.1, 0.5, 0.9]))
        ax.set_xticks([float(f"{tick:.{1 if np.ptp(edges) > 2 else 2}g}") for tick in ticks])
        ax.minorticks_off()
        plain_log_ticks(ax.xaxis)
    else:
        ax.locator_params(axis="x", nbins=3)
