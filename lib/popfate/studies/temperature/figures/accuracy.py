"""Each method's errors and intervals, by the fraction searched."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.arrays import Array
from popfate.studies.temperature.table import METHODS
from popfate.style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    SKY,
    boxes,
    letter,
    log_scale,
    panels,
    shared_legend,
)


def _by_fraction(ax: Axes, cube: xr.Dataset) -> Iterator[tuple[xr.Dataset, Array, dict[str, Any]]]:
    """Each fraction's results, with its places beside each method's tick and its look."""
    count, ticks = cube.fracsamp.size, np.arange(cube.estimator.size)
    for i, (fraction, colour) in enumerate(
        zip(cube.fracsamp.values, cycle((ORANGE, SKY, BLUE, GREEN)), strict=False)
    ):
        places = ticks + 0.8 * ((i + 0.5) / count - 0.5)
        yield (
            cube.sel(fracsamp=fraction),
            places,
            {"color": colour, "label": f"FRACSAMP {fraction:g}"},
        )
    ax.set_xticks(ticks, cube.estimator.values)
    ax.set(xlabel="Method", xlim=(-0.6, ticks.size - 0.4))


def _pooled(values: xr.DataArray) -> Array:
    return values.transpose("estimator", ...).values.reshape(values.estimator.size, -1)


def fig1_4(designs: xr.Dataset) -> Figure:
    figure, axes = panels(
        designs.activation_energy.size, 1, 2.6 * designs.activation_energy.size + 0.4
    )
    for ax, energy in zip(axes[:, 0], designs.activation_energy.values, strict=True):
        for one, places, look in _by_fraction(ax, designs.sel(activation_energy=energy)):
            boxes(
                ax, 100 * _pooled(one.relative_error), places, 0.7 / designs.fracsamp.size, **look
            )
        ax.axhline(0, color=BLACK, lw=0.6, zorder=0)
        ax.set_yscale("asinh", linear_width=40)
        ticks = [
            t
            for t in (-10000, -1000, -300, -100, -30, 0, 30, 100, 300, 1000, 10000)
            if ax.get_ylim()[0] < t < ax.get_ylim()[1]
        ]
        ax.set_yticks(ticks, [f"{tick:,}".replace("-", "−") for tick in ticks])
        ax.minorticks_off()
        ax.set(ylabel="(True − estimate) / true (%)", title=f"True energy {energy:g} eV")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig1_5(designs: xr.Dataset) -> Figure:
    cube = designs.isel(activation_energy=0, experiment=0).sel(
        tempsamp=6, timesamp=5, reps=3, method="nearest"
    )
    cube = cube.sel({"estimator": [name for name, method in METHODS.items() if method.bayesian]})
    figure, [[ax]] = panels(1, 1, 3.2)
    ax.use_sticky_edges = False
    for one, places, look in _by_fraction(ax, cube):
        ax.bar(places, one.upper - one.lower, 0.7 / cube.fracsamp.size, bottom=one.lower, **look)
        ax.plot(places, one.estimate, "_", color=BLACK, ms=9)
    ax.axhline(float(cube.activation_energy), color=BLACK, ls="--", lw=0.8, label="True energy")
    design = f"TEMPSAMP {int(cube.tempsamp)}, TIMESAMP {int(cube.timesamp)}, REPS {int(cube.reps)}"
    ax.set(
        ylabel="Activation energy (eV), with 95% interval",
        title=f"One experiment at each fraction: {design}",
    )
    shared_legend(figure, ax)
    return figure


def _means(ax: Axes, values: xr.DataArray) -> None:
    fractions = _by_fraction(ax, values.to_dataset(name="shown"))
    for (one, places, look), marker in zip(fractions, cycle("os^"), strict=False):
        pooled = xr.DataArray(100 * _pooled(one.shown), dims=("estimator", "fit"))
        spread = 2 * pooled.std("fit") / np.sqrt(pooled.count("fit"))
        ax.errorbar(places, pooled.mean("fit"), spread, fmt=marker, lw=0.8, ms=2.5, **look)
    ax.tick_params(axis="x", rotation=90)


def coverage(designs: xr.Dataset) -> Figure:
    energies = designs.activation_energy.values
    figure, axes = panels(2, energies.size, 4.8, sharex=True, sharey="row")
    for (held, error), energy in zip(axes.T, energies, strict=True):
        cube = designs.sel(activation_energy=energy)
        _means(held, cube.covers)
        _means(error, abs(cube.relative_error))
        held.axhline(95, color=BLACK, ls="--", lw=0.8, label="95%")
        held.set(xlabel="", title=f"True energy {energy:g} eV")
    log_scale(axes[1, 0])
    labels = ("Coverage (%)", "Mean relative error (%)")
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label)
    letter(axes)
    shared_legend(figure, axes)
    return figure
