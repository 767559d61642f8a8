"""The accuracy and precision of the estimate of alpha."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from popfate.studies.establishment.checks.common import WIDEST_BOX
from popfate.studies.establishment.figures.labels import (
    DELTA,
    LIKELIHOODS,
    SCENARIO_STYLES,
    SCENARIOS,
    SIGMA,
    compared,
    over,
)
from popfate.style import (
    GREEN,
    GREY,
    ORANGE,
    SKY,
    boxes,
    heatmap,
    letter,
    log_scale,
    panels,
    plain_log_ticks,
    shared_legend,
)

_LINES: dict[str, Any] = {"published": "-", "filter": "--"}


def _against_sigma(ax: Axes, cube: xr.Dataset, name: str, scale: float = 1) -> None:
    for scenario, likelihood in product(cube.scenario.values, compared(cube)):
        one = cube.sel(scenario=scenario, likelihood=likelihood)
        colour, marker = SCENARIO_STYLES[scenario]
        ax.errorbar(
            *(one.sigma, scale * one[name], scale * one[f"{name}_error"]),
            ls=_LINES.get(likelihood, ":"),
            marker=marker,
            color=colour,
            lw=0.9,
            ms=3,
            mfc=colour if likelihood == "published" else "white",
            label=f"{SCENARIOS[scenario]}: {LIKELIHOODS[likelihood]}",
        )
    ax.set(xscale="log", xlabel=SIGMA)
    plain_log_ticks(ax.xaxis)
    log_scale(ax)


def _boxes(ax: Axes, cube: xr.Dataset) -> None:
    places = np.arange(cube.sigma.size)
    for name, shift, colour in zip(compared(cube), (-0.19, 0.19), (ORANGE, SKY), strict=False):
        estimates = cube.estimate.sel(likelihood=name).transpose("sigma", "dataset").values
        boxes(ax, estimates, places + shift, 0.32, colour, LIKELIHOODS[name])
    ax.axhline(float(cube.alpha), color=GREEN, lw=1, zorder=0, label="True α")
    if (beyond := places[cube.sigma.values > WIDEST_BOX]).size:
        span = beyond[0] - 0.5, beyond[-1] + 0.5
        ax.axvspan(*span, color=GREY, alpha=0.15, lw=0, zorder=0, label="Beyond the paper's boxes")
    ax.set_xlim(-0.5, places.size - 0.5)
    ax.set_xticks(places, [f"{sigma:g}" for sigma in cube.sigma.values], rotation=45)
    title = f"α = {float(cube.alpha):g}. {SCENARIOS[cube.scenario.item()]}"
    ax.set(xlabel=SIGMA, ylabel="Estimate of α", title=title)


def fig4(prior_width: xr.Dataset) -> Figure:
    cube = over(prior_width, "alpha", "scenario", "sigma")
    figure, axes = panels(cube.alpha.size, 3, 2.1 * cube.alpha.size + 0.6)
    for (first, last, precision), alpha in zip(axes, cube.alpha.values, strict=True):
        row = cube.sel(alpha=alpha)
        last.sharey(first)
        _boxes(first, row.isel(scenario=0))
        _boxes(last, row.isel(scenario=-1))
        _against_sigma(precision, row, "precision")
        precision.set(ylabel="Posterior sd of α", title=f"α = {alpha:g}. Precision")
    letter(axes)
    shared_legend(figure, axes, columns=3)
    return figure


def thesis_fig2_3(thesis_founders: xr.Dataset) -> Figure:
    cube = over(thesis_founders, "delta", "n0", "series")
    measures = {
        "Relative error of α (%)": 100 * cube.relative_error,
        "Posterior sd / α (%)": 100 * cube.precision / cube.alpha,
    }
    columns = list(product(compared(cube), cube.series.values))
    figure, axes = panels(2, len(columns), 4.3, sharex=True, sharey=True)
    for row, (label, values) in zip(axes, measures.items(), strict=True):
        for ax, (likelihood, series) in zip(row, columns, strict=True):
            shown = values.sel(likelihood=likelihood, series=series)
            mesh = heatmap(
                ax, shown, "n0", "delta", norm="log", vmin=values.min(), vmax=values.max()
            )
            ax.set_title(f"{LIKELIHOODS[likelihood]}\n{series} series")
        bar = figure.colorbar(mesh, ax=row, label=label, ticks=LogLocator(subs=(1, 2, 5)))
        plain_log_ticks(bar.ax.yaxis)
        row[0].set_ylabel(DELTA)
    for ax in axes[-1]:
        ax.set_xlabel("Founders, n₀")
    letter(axes)
    return figure


def thesis_fig2_4(thesis_prior_width: xr.Dataset) -> Figure:
    cube = over(thesis_prior_width, "scenario", "sigma", "series")
    figure, axes = panels(cube.series.size, 2, 2.3 * cube.series.size + 0.5, sharey="col")
    for (error, precision), series in zip(axes, cube.series.values, strict=True):
        _against_sigma(error, cube.sel(series=series), "relative_error", 100)
        _against_sigma(precision, cube.sel(series=series), "precision", 100 / float(cube.alpha))
        error.set(ylabel="Relative error of α (%)", title=f"{series} series")
        precision.set(ylabel="Posterior sd / α (%)", title=f"{series} series")
    letter(axes)
    shared_legend(figure, axes, columns=3)
    return figure
