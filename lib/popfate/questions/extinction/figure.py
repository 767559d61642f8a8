"""The rates, the quasi-stationary distribution and the extinction curve of one model; or a fit."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.questions.drawing import literal, posterior
from popfate.questions.fit.figure import fitted_sizes
from popfate.style import BLACK, BLUE, COLOURS, RED, letter, panels, shared_legend


def _of_counts(cube: xr.Dataset) -> Figure:
    figure, [[sizes, times]] = panels(1, 2, 3, width_ratios=[3, 2])
    fitted_sizes(sizes, cube)
    shown = cube.log10_times.clip(max=max(float(cube.log10_times.quantile(0.9)), 6))
    longer = "The last bar holds all longer times" * bool(shown.max() < cube.log10_times.max())
    posterior(times, shown, f"log₁₀ mean time ({cube.survey_time.units}s)")
    times.set_title(longer)
    letter([sizes, times])
    shared_legend(figure, sizes)
    return figure


def _of_a_model(cube: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 3, 4.5)
    for i, name in enumerate(cube.lost.values[: len(COLOURS)]):
        ax.plot(
            cube.time,
            cube.p_lost[i],
            ("-", "--", "-.")[i % 3],
            color=COLOURS[i],
            label=literal(name, 24),
        )
    ax.set(xlabel="Time", ylabel="Chance of having been lost", ylim=(-0.02, 1.02))
    if cube.lost.size > 1:
        shared_legend(figure, ax, columns=3)
    return figure


def draw(cube: xr.Dataset) -> Figure:
    if "p_lost" in cube:
        return _of_a_model(cube)
    if "log10_times" in cube:
        return _of_counts(cube)
    figure, axes = panels(1, 3, 2.6)
    rates, settled, curve = axes[0]
    rates.plot(cube.density, cube.births, color=BLUE, label="Births")
    rates.plot(cube.density, cube.deaths, "--", color=RED, label="Deaths")
    for name, fill, chosen in (("Stable", BLACK, cube.stable), ("Unstable", "white", ~cube.stable)):
        if (sizes := cube.equilibrium[chosen & (cube.equilibrium > 0)]).size:
            rates.plot(
                sizes,
                np.interp(sizes, cube.density, cube.births),
                "o",
                ms=5,
                color=BLACK,
                mfc=fill,
                label=name,
            )
    top = max(float(cube.births.max()), float(cube.deaths.median())) or 1
    rates.set(xlabel="Size", ylabel="Rate per head", ylim=(0, 1.6 * top), title="Equilibria")
    rates.legend(loc="upper right", ncols=2, columnspacing=0.8, handlelength=1.4)
    if "qsd" in cube:
        settled.plot(cube["size"], cube.qsd, "o-" if cube.qsd.size < 30 else "-", color=BLUE)
        settled.set(
            xlabel="Size", ylabel="Probability", ylim=(0, None), title="Quasi-stationary sizes"
        )
        curve.plot(cube.log10_time, cube.p_extinct, color=RED)
        curve.set(xlabel="log₁₀ time", ylabel="Probability extinct", ylim=(-0.02, 1.02))
        curve.set_title(f"From a size of {int(cube.n0):,}")
    else:
        for ax in (settled, curve):
            ax.text(0.5, 0.5, "Never dies out", ha="center", transform=ax.transAxes)
            ax.set_axis_off()
    for ax in axes[0]:
        ax.locator_params(axis="x", nbins=3)
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    letter(axes)
    return figure
