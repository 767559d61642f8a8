"""The rates, the quasi-stationary distribution and the extinction curve of one model."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.style import BLACK, BLUE, RED, letter, panels


def draw(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, 2.6)
    rates, settled, curve = axes[0]
    rates.plot(cube.density, cube.births, color=BLUE, label="Births")
    rates.plot(cube.density, cube.deaths, "--", color=RED, label="Deaths")
    for name, fill, chosen in (
        ("Stable", BLACK, cube.stable),
        ("Unstable", "white", ~cube.stable),
    ):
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
