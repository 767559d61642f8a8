"""The effect of varying predators: solved (lines) and simulated (points)."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.studies.predation.figures.labels import HANDLING, MTE, response_type
from popfate.style import BLACK, COLOURS, GREY, letter, panels, shared_legend


def _shade_bistable(ax: Axes, cube: xr.Dataset) -> None:
    """From halfway between the last handling time that is not bistable and the first that is."""
    bistable = cube.bistable.any([name for name in cube.bistable.dims if name != "handling"])
    if bistable.any() and not bistable.all():
        start = float(cube.handling[~bistable].max() + cube.handling[bistable].min()) / 2
        limits = ax.get_xlim()
        ax.axvspan(start, limits[1], color=GREY, alpha=0.2, lw=0, label="Bistable prey")
        ax.set_xlim(limits)


def _effect(cube: xr.Dataset, axis: str, label: str) -> Figure:
    figure, axes = panels(2, cube.exponent.size, 5.2, sharex=True)
    shifts = np.linspace(-4e-4, 4e-4, cube.predators.size)
    markers = list(zip(cube.predators.values, shifts, cycle("os^"), strict=False))
    for (relative, absolute), q in zip(axes.T, cube.exponent.values, strict=True):
        for value, colour in zip(cube[axis].values, cycle(COLOURS), strict=False):
            for z, shift, marker in markers:
                one = cube.sel({"exponent": q, axis: value, "predators": z})
                logs = np.log10(one.simulated)
                error = 2 * one.simulated_error / one.simulated / np.log(10)
                base = one.log10_mte_constant
                for ax, zero, unit in ((relative, base, base), (absolute, 0, 1)):
                    ax.plot(
                        one.handling,
                        (one.log10_mte - zero) / unit,
                        color=colour,
                        lw=1,
                        label=label.format(value),
                    )
                    shown = one.handling + shift, (logs - zero) / unit, abs(error / unit)
                    ax.errorbar(*shown, fmt=marker, ms=2, lw=0.5, color=colour)
        absolute.plot(one.handling, base, "--", color=BLACK, lw=0.9, label="Constant predators")
        relative.axhline(0, color=BLACK, ls="--", lw=0.9)
        censored = int((cube.status.sel(exponent=q) == "censored").sum())
        relative.set_title(
            response_type(q) + (f" ({censored} simulations censored)" if censored else "")
        )
        absolute.set(xlabel=HANDLING, title=response_type(q))
        for ax in (relative, absolute):
            _shade_bistable(ax, cube.sel(exponent=q))
    for z, _, marker in markers:
        axes[-1, -1].plot([], [], marker, color=GREY, label=f"Simulated, z = {z}")
    axes[0, 0].set_ylabel("Relative change in log mean time")
    axes[1, 0].set_ylabel(MTE)
    letter(axes)
    shared_legend(figure, axes, columns=4)
    return figure


def fig3_8(seasonal: xr.Dataset) -> Figure:
    return _effect(seasonal, "frequency", "ω = {:g} day⁻¹")


def random_predators(random: xr.Dataset) -> Figure:
    return _effect(random, "hold", "Redrawn every {:g} d")


def responsive_predators(responsive: xr.Dataset) -> Figure:
    figure, axes = panels(1, responsive.pace.size, 3.1, sharey=True)
    for ax, pace in zip(axes[0], responsive.pace.values, strict=True):
        cube = responsive.sel(pace=pace)
        for share, colour in zip(cube.dependence.values, cycle(COLOURS), strict=False):
            times = cube.log10_mte.sel(dependence=share)
            ax.plot(
                cube.handling,
                times,
                "o-",
                color=colour,
                label=f"{share:.0%} of recruits owed to this prey",
            )
        constant = cube.log10_mte_constant.isel(dependence=0)
        ax.plot(cube.handling, constant, "--", color=BLACK, label="Constant predators")
        ax.set(xlabel=HANDLING, title=f"Predators' mean lifetime: {1 / pace:g} d")
    axes[0, 0].set_ylabel(MTE)
    letter(axes)
    shared_legend(figure, axes, columns=3)
    return figure
