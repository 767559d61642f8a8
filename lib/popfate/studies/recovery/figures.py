"""Coverage, bias, and how often the true model wins."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from popfate.studies.tolerances import COVERAGE
from popfate.style import BLACK, COLOURS, GREY, letter, number_map, panels, shared_legend


def _words(name: str) -> str:
    proper = {"beverton_holt": "Beverton–Holt", "weak_allee": "Weak Allee"}
    return proper.get(name, name.replace("_", " ").capitalize())


def _means(ax: Axes, values: xr.DataArray, along: str) -> None:
    places, others = np.arange(values[along].size), set(values.dims) - {along, "model"}
    shifts = np.linspace(-0.25, 0.25, values.model.size)
    looks = zip(values.model.values, shifts, cycle(COLOURS), cycle("os^Dv"), strict=False)
    for name, shift, colour, marker in looks:
        one = values.sel(model=name)
        error = 2 * one.std(others) / np.sqrt(one.count(others))
        ax.errorbar(
            places + shift,
            one.mean(others),
            error,
            fmt=marker,
            color=colour,
            lw=0.8,
            label=_words(name),
        )
    ax.set_xticks(places, map(_words, values[along].values), rotation=30, ha="right")


def _coverages(ax: Axes, covers: xr.DataArray, rows: str, series: str) -> None:
    """A line for each of `rows`, with Jeffreys's 95% intervals, which stay below 100%."""
    ax.axvspan(100 * COVERAGE.low, 100 * COVERAGE.high, color="#eeeeee", lw=0)
    ax.axvline(95, color=BLACK, ls="--", lw=0.8)
    others = set(covers.dims) - {rows, series}
    # Each mark has a line of its own, and a blank one follows each row's.
    drawn = covers.count(others).transpose(rows, series).values > 0
    lines = np.cumsum(drawn).reshape(drawn.shape) + np.arange(len(drawn))[:, None]
    middles = lines[:, -1] - (drawn.sum(axis=1) - 1) / 2
    for edge in lines[:-1, -1] + 1:
        ax.axhline(edge, color=GREY, lw=0.3)
    looks = zip(covers[series].values, lines.T, cycle(COLOURS), cycle("os^Dv"), strict=False)
    for name, places, colour, marker in looks:
        one = covers.sel({series: name})
        held, runs = one.sum(others).values, one.count(others).values
        held, runs, place = held[runs > 0], runs[runs > 0], places[runs > 0]
        ends = betaincinv(held + 0.5, runs - held + 0.5, np.array([[0.025], [0.975]]))
        ax.hlines(place, *(100 * ends), color=colour, lw=0.8)
        ax.plot(100 * held / runs, place, marker, color=colour, ms=3.5, label=_words(name))
    ax.set_yticks(middles, map(_words, covers[rows].values))
    ax.set(xlabel="Coverage of the 95% interval (%)", xlim=(None, 100), ylim=(lines.max() + 1, 0))


def coverage(models: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 5.2, 5.4)
    _coverages(ax, models.covers, "parameter", "model")
    shared_legend(figure, ax, columns=4)
    return figure


def programmes(programmes: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 2.8, 5.4)
    _coverages(ax, programmes.covers, "design", "target")
    shared_legend(figure, ax)
    return figure


def structured(structured: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 1.9, 5.4)
    _coverages(ax, structured.covers, "design", "target")
    shared_legend(figure, ax)
    return figure


def shapes(shapes: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 4.2, 5.4)
    _coverages(ax, shapes.holds, "model", "target")
    shared_legend(figure, ax)
    return figure


def bias(models: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 2.9)
    ax.axhline(0, color=BLACK, ls="--", lw=0.8)
    _means(ax, models.error, "parameter")
    ax.set(ylabel="Mean error\n(quarters of the 95% interval)")
    shared_legend(figure, ax, columns=7)
    return figure


def winners(models: xr.Dataset) -> Figure:
    weights = models.weight.dropna("dataset")
    wins = 100 * (weights == weights.max("rival")).mean(["dataset", "noise", "surveys"])
    figure, axes = panels(1, models.founders.size, 3, sharey=True)
    for ax, size in zip(axes[0], models.founders.values, strict=True):
        table = wins.sel(founders=size).sortby(["model", "rival"])
        image = number_map(ax, table, "rival", "model", vmin=0, vmax=100)
        for number in ax.texts:
            number.set_fontsize(5.5)
        ax.set_xticks(ax.get_xticks(), map(_words, table.rival.values), rotation=45, ha="right")
        ax.set_yticks(ax.get_yticks(), map(_words, table.model.values))
        ax.set(title=f"Starting size {size:,}", xlabel="Model with most weight")
    axes[0, 0].set_ylabel("True model")
    figure.colorbar(image, ax=axes, label="Share of series (%)")
    letter(axes)
    return figure
