"""Functional responses, and what they do at a fixed equilibrium."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from popfate.studies.predation.figures.labels import HANDLING, MTE, SIZE, response_type
from popfate.style import BLACK, COLOURS, GREY, letter, panels, shared_legend


def fig3_2(responses: xr.Dataset) -> Figure:
    exponents = np.unique(responses.exponent)
    figure, axes = panels(exponents.size, 2, 2.5 * exponents.size)
    for (total, per_head), q in zip(axes, exponents, strict=True):
        for name, colour in zip(
            responses.curve.values[responses.exponent == q], COLOURS, strict=False
        ):
            one = responses.sel(curve=name)
            values = f"h/z = {float(one.handling):g}, αz = {float(one.attack):g}"
            repaired = name in ("F", "F*")
            label = f"F, our repair: {values}" if repaired else f"{name}: {values}"
            style = ":" if repaired else "-"
            total.plot(one["size"], one.eaten, style, color=colour, label=label)
            per_head.plot(one["size"], one.eaten / one["size"], style, color=colour)
        per_head.plot(one["size"], one.growth, "--", color=BLACK, label="Growth without predators")
        total.set(
            xlabel=SIZE,
            ylabel="Prey eaten (day⁻¹)",
            ylim=(0, 200 if q else 100),
            title=f"{response_type(q)}: all prey",
        )
        per_head.set(
            xlabel=SIZE,
            ylabel="Rate per head (day⁻¹)",
            ylim=(0, 1.6 if q else 2.1),
            title=f"{response_type(q)}: per head",
        )
        total.legend(loc="upper left", labelspacing=0.2, borderaxespad=0.2)
        per_head.legend(loc="upper center" if q else "upper right")
    letter(axes)
    return figure


def _held(cube: xr.Dataset, beyond: str, meaning: str) -> Figure:
    figure, axes = panels(1, 2, 3, sharey=True)
    for ax, x in zip(axes[0], ("handling", "stability"), strict=True):
        for n0, colour in zip(cube.n0.values, cycle(COLOURS), strict=False):
            one = cube.sel(n0=n0)
            first = int((one[beyond] == 0).sum())
            ax.plot(
                one[x][: first + 1],
                one.log10_mte[: first + 1],
                color=colour,
                label=f"Equilibrium {n0}",
            )
            ax.plot(one[x][first:], one.log10_mte[first:], "--", color=colour)
    if cube[beyond].any():
        axes[0, 0].plot([], [], "--", color=GREY, label=meaning)
    response = response_type(float(cube.exponent))
    axes[0, 0].set(xlabel=HANDLING, ylabel=MTE, title=f"{response}: by handling time")
    axes[0, 1].set(xlabel="Stability coefficient (day⁻¹)", title=f"{response}: by stability")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig3_4(held: xr.Dataset) -> Figure:
    return _held(held.isel(exponent=0), "extinction_stable", "Extinction is stable")


def fig3_5(held: xr.Dataset) -> Figure:
    return _held(
        held.sel(exponent=1, method="nearest"), "bistable", "Bistable, which the thesis leaves out"
    )


def fig3_6(held: xr.Dataset) -> Figure:
    figure, axes = panels(held.n0.size, held.exponent.size, 1.8 * held.n0.size + 0.4, sharex=True)
    colours = ScalarMappable(Normalize(0, float(held.handling.max())), "viridis")
    for row, n0 in zip(axes, held.n0.values[::-1], strict=True):
        for ax, q in zip(row, held.exponent.values, strict=True):
            one = held.sel(n0=n0, exponent=q).isel(size=np.s_[1:])
            last = max(int((one.bistable == 0).sum()) - 1, 0)
            for step in np.linspace(0, last, 8).astype(int):
                ax.plot(
                    one["size"],
                    one.qsd[step],
                    color=colours.to_rgba(one.handling.values[step]),
                    lw=1,
                )
            ax.set(title=f"{response_type(q)}; equilibrium {n0}", xlim=(0, 120), ylim=(0, None))
        row[0].set_ylabel("Quasi-stationary probability")
    for ax in axes[-1]:
        ax.set_xlabel(SIZE)
    figure.colorbar(colours, ax=axes, label=HANDLING, shrink=0.6)
    letter(axes.T)  # down the columns, as in the thesis
    return figure


def fig3_7(held: xr.Dataset) -> Figure:
    one = held.isel(exponent=0).sel(n0=50, method="nearest")
    figure, [[ax]] = panels(1, 1, 3.2, 4.6)
    for size, colour in zip((50, 10, 5, 2, 1), COLOURS, strict=False):
        ax.plot(one.handling, one.log10_mte_from.sel(size=size), color=colour, label=f"{size} prey")
    ax.plot(one.handling, one.log10_mte, "--", color=BLACK, label="Quasi-stationary")
    ax.set(
        xlabel=HANDLING,
        ylabel=MTE,
        title=f"{response_type(float(one.exponent))}; equilibrium {int(one.n0)}",
    )
    ax.legend(title="Start")
    return figure
