"""Paths, and the distributions that they make."""

from collections.abc import Callable
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.studies.establishment.figures.labels import INVADERS, TIME
from popfate.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    letter,
    panels,
    shared_legend,
    size_scale,
)


def _by_noise(cube: xr.Dataset) -> list[tuple[xr.Dataset, str, str]]:
    """Each delta with its colour and label, the noisiest first so that it lies behind."""
    colours = zip(cube.delta.values, cycle((RED, BLUE, ORANGE, PURPLE)), strict=False)
    return [(cube.sel(delta=d), colour, f"Noise δ = {d:g} day⁻¹") for d, colour in colours][::-1]


def _competition(alpha: float) -> str:
    if alpha == 1:
        return "α = 1: at the threshold"
    return f"α = {alpha:g}: should {'establish' if alpha < 1 else 'die out'}"


def _paths(ax: Axes, cube: xr.Dataset) -> None:
    for one, colour, label in _by_noise(cube):
        band = one.quantiles.sel(level=[0.025, 0.975])
        ax.fill_between(cube.time, *band, color=colour, alpha=0.25, lw=0, label=label)
        ax.plot(cube.time, one.examples.T, color=colour, lw=0.3, alpha=0.7)
    ax.plot(cube.time, cube.deterministic[0], color=BLACK, lw=1.6, label="Deterministic")
    ax.plot(cube.time, cube.contrary[-1], color=GREEN, lw=1.4, label="A path against the trend")
    size_scale(ax)
    ax.set(xlabel=TIME, ylabel=INVADERS, title=_competition(float(cube.alpha)))
    ax.set_xlim(0, float(cube.time[-1]))


def _sizes(ax: Axes, cube: xr.Dataset) -> None:
    widest = int((cube.exact.cumsum("size") < 0.995).sum("size").max()) + 1
    width = -(-widest // 40)
    for one, colour, _ in _by_noise(cube):
        binned = one[["frequency", "exact"]].isel(size=slice(widest))
        binned = binned.coarsen(size=width, boundary="trim").mean()
        ax.bar(binned["size"], binned.frequency, width, color=colour, alpha=0.35, lw=0)
        ax.plot(binned["size"], binned.exact, color=colour, lw=1)
    ax.plot([], [], color=GREY, lw=1, label="Exact distribution")
    ax.set(xlabel=INVADERS, ylabel="Probability per individual", title="Size on day 4")


def _passages(ax: Axes, cube: xr.Dataset) -> None:
    edges = np.linspace(0, float(cube.time[-1]), 41)
    for row, (one, colour, _) in enumerate(_by_noise(cube)):
        times = one.passage_time.values
        density = np.histogram(times, edges)[0] / times.size / edges[1]
        ax.stairs(density, edges, color=colour, alpha=0.35, fill=True, lw=0)
        ax.stairs(density, edges, color=colour)
        text = f"δ = {float(one.delta):g}: {np.isfinite(times).mean():.1%} arrive"
        ax.text(
            1,
            0.98 - 0.08 * row,
            text,
            transform=ax.transAxes,
            ha="right",
            va="top",
            size=7,
            color=colour,
        )
    ax.set(xlabel=TIME, ylabel="Density (day⁻¹)", title=f"First time at size {int(cube.target[0])}")
    ax.margins(y=0.25)


def _rows(cube: xr.Dataset, *columns: Callable[[Axes, xr.Dataset], None]) -> Figure:
    figure, axes = panels(cube.alpha.size, len(columns), 2.1 * cube.alpha.size + 0.3)
    for row, alpha in zip(axes, cube.alpha, strict=True):
        for ax, draw in zip(row, columns, strict=True):
            draw(ax, cube.sel(alpha=alpha))
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig1(paths: xr.Dataset) -> Figure:
    return _rows(paths, _paths, _sizes)


def thesis_fig2_2(paths: xr.Dataset) -> Figure:
    return _rows(paths.isel(alpha=sorted({0, paths.alpha.size - 1})), _paths, _sizes, _passages)
