"""Formulas against true chances of invasion."""

from itertools import cycle, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from popfate.arrays import Array
from popfate.studies.claims import Cubes
from popfate.studies.invasibility.measures import compared, contrary_steps
from popfate.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    RED,
    letter,
    number_map,
    panels,
    shared_legend,
)

_TRUE, _GROWTH = "Chance of invasion", "Mean growth rate (per generation)"
_SIGMA, _NAMES = "Amplitude of fluctuations, σ", {"diffusion": "Diffusion", "wkb": "WKB"}


def fig1(example: xr.Dataset) -> Figure:
    cell = example.isel(delta=0, s0=0, sigma=0)
    n, *moments = cell.bins.values[np.isfinite(cell.bins.values[:, 0])].T
    (mu, vd, ve), (e0, log_vd, log_ve) = cell.inferred_noise.values
    figure, axes = panels(2, 3, 4.8)
    sizes: Any = cell["sizes"].where(cell["sizes"] > 0)
    for ax, values, label in zip(
        axes[:, 0], (sizes, np.log(sizes)), ("n", "z = ln n"), strict=True
    ):
        for series, colour in zip(values, COLOURS, strict=False):
            ax.plot(cell.time, series, color=colour, lw=0.7)
        ax.set(xlabel="Time (steps)", ylabel=f"Size, {label}")
    # Steps are stored per head. Each inset is the view in which its parameters are a straight line.
    shown = (
        ("Mean of Δn", rf"$\mu$ = {mu:.2g}", mu + 0 * n, n, "Mean / n"),
        ("Variance of Δn", _noises(vd, ve), ve + vd / n, n**2, "Variance / n"),
        ("Mean of Δz", f"$E_0$ = {e0:.2g}", e0 - log_vd / (2 * n), 1, "Mean"),
        ("Variance of Δz", _noises(log_vd, log_ve), log_ve + log_vd / n, 1, "Variance"),
    )
    for i, (ax, (label, title, fit, scale, small)) in enumerate(
        zip(axes[:, 1:].flat, shown, strict=True)
    ):
        value, error = moments[2 * i : 2 * i + 2]
        inset = ax.inset_axes((0.2 if i < 2 else 0.55, 0.66, 0.42, 0.28))
        views = [(ax, n, scale), (inset, n, scale / n) if i < 2 else (inset, 1 / n, 1)]
        for place, x, factor in views:
            look = {"fmt": "o", "color": BLACK, "lw": 0.7, "ms": 2.5 if place is ax else 1.5}
            place.errorbar(x, factor * value, 2 * factor * error, label="Steps (± 2 se)", **look)
            place.plot(x, factor * fit, color=RED, lw=0.9, label="Fit")
        low, high = ax.get_ylim()
        ax.set(xlabel="Size, n", ylabel=label, title=title, ylim=(low, low + 1.5 * (high - low)))
        inset.set_title(small, size=6, pad=2)
        inset.set_xlabel("n" if i < 2 else "1 / n", size=6, labelpad=0)
        inset.tick_params(labelsize=5.5, length=2, pad=1)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _closest(cube: xr.Dataset, name: str) -> xr.Dataset:
    return compared(Cubes({name: cube}), name)


def _noises(vd: float, ve: float) -> str:
    return f"$V_d$ = {vd:.2g}, $V_e$ = {ve:.2g}"


def _simulated(ax: Axes, x: Any, cell: xr.Dataset, marker: str = "o", **style: Any) -> None:
    bars = abs(cell.interval - cell.simulated).transpose("end", ...)
    ax.errorbar(x, cell.simulated, bars, lw=0.8, ls="", marker=marker, **style)


def _diagonal(ax: Axes) -> None:
    top = max(ax.get_xlim()[1], ax.get_ylim()[1])
    ax.plot([0, top], [0, top], color=GREY, lw=0.8, zorder=0)
    ax.set(xlabel="Chance by the WKB formula", xlim=(0, top), ylim=(0, top))


def fig2(lottery: xr.Dataset) -> Figure:
    figure, axes = panels(lottery.n0.size, 2, 2.3 * lottery.n0.size + 0.4, sharex=True)
    for row, n0 in zip(axes, lottery.n0.values, strict=True):
        for ax, (delta, s0) in zip(row, ((0.2, 0), (0.5, 0.1)), strict=True):
            cell = lottery.sel(n0=n0).sel(delta=delta, s0=s0, method="nearest")
            ax.plot(cell.sigma, cell.exact, color=BLUE, label="Exact chain")
            _simulated(ax, cell.sigma, cell, color=BLUE, ms=3.5, label="Simulated")
            for (name, label), colour, style in zip(
                _NAMES.items(), (RED, ORANGE), ("s-.", "D--"), strict=True
            ):
                one = cell.sel(formula=name)
                bars = 2 * one.inferred_error
                look: dict[str, Any] = {"color": colour, "lw": 0.9, "ms": 2.5}
                ax.errorbar(one.sigma, one.inferred, bars, fmt=style, label=label, **look)
            known = cell.from_moments.sel(formula="wkb")
            ax.plot(cell.sigma, known, ":", color=BLACK, lw=0.9, label="WKB, exact moments")
            ax.set(
                ylim=(0, None),
                title=f"δ = {float(cell.delta):g}, s₀ = {float(cell.s0):g}, n₀ = {n0}",
            )
        row[0].set_ylabel(_TRUE)
    for ax in axes[-1]:
        ax.set_xlabel(_SIGMA)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _contrary_arrow(ax: Axes, growth: Array, chance: Array) -> None:
    """Between the two cells whose rise in growth and fall in chance span the largest area."""
    spans = (growth - growth[:, None]) * (chance[:, None] - chance) * contrary_steps(growth, chance)
    if not spans.any():
        return
    start, end = ((growth[i], chance[i]) for i in np.unravel_index(spans.argmax(), spans.shape))
    look = {"arrowstyle": "-|>", "color": RED, "lw": 1.3, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=look)
    words = "Growth rises, but\nthe chance falls"
    ax.annotate(words, end, (14, 0), textcoords="offset points", color=RED, va="center")


def fig3(lottery: xr.Dataset) -> Figure:
    cube = (
        _closest(lottery, "lottery")
        .sel(s0=0, method="nearest")
        .isel(n0=0)
        .sel(formula="wkb")
        .stack(cell=["delta", "sigma"])
    )
    figure, axes = panels(1, 2, 3.4, sharey=True)
    for ax, x in zip(axes[0], (cube.growth, cube.chance), strict=True):
        points = ax.scatter(
            x, cube.exact, 50 * cube.delta, cube.sigma, edgecolors=BLACK, linewidths=0.3
        )
    axes[0, 0].set(xlabel=_GROWTH, ylabel=f"Exact chance of invasion, n₀ = {int(cube.n0)}")
    _contrary_arrow(axes[0, 0], cube.growth.values, cube.exact.values)
    _diagonal(axes[0, 1])
    for delta in lottery.delta.values:
        axes[0, 0].scatter([], [], 50 * delta, GREY, label=f"δ = {delta:g}")
    figure.colorbar(points, ax=axes, label=_SIGMA)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _area(n0: Any, cube: xr.Dataset) -> Any:
    return 6 + 40 * n0 / float(cube.n0.max())


def _size_key(ax: Axes, cube: xr.Dataset, sizes: Array) -> None:
    keys = [ax.scatter([], [], _area(n0, cube), GREY, linewidths=0) for n0 in sizes]
    ax.legend(keys, [f"{n0}" for n0 in sizes], title="Invaders, n₀", loc="lower right")


def _against_both(
    growth: Axes, formula: Axes, cell: xr.Dataset, colour: str, marker: str = "o"
) -> None:
    sizes, chance = _area(cell.n0, cell), cell.chance.sel(formula="wkb")
    look: dict[str, Any] = {"color": colour, "marker": marker, "linewidths": 0, "alpha": 0.8}
    growth.scatter(cell.growth.broadcast_like(cell.n0), cell.simulated, sizes, **look)
    formula.scatter(chance, cell.simulated, sizes, **look)
    _simulated(formula, chance, cell, color=colour, marker="")
    growth.set_xlabel(_GROWTH)


def fig4(moran: xr.Dataset) -> Figure:
    cube = _closest(moran, "moran").isel(delta=0, sigma=-1)
    figure, axes = panels(1, 3, 2.8, sharey=True)
    curves, growth, formula = axes[0]
    for s0, colour in zip(cube.s0.values, cycle(COLOURS), strict=False):
        cell, label = cube.sel(s0=s0), f"s₀ = {s0:g}".replace("-", "−")
        curves.plot(cell.n0, cell.chance.sel(formula="wkb"), color=colour, label=label)
        _simulated(curves, cell.n0, cell, color=colour, ms=2.5)
        _against_both(growth, formula, cell, colour)
    curves.set(xlabel="Invaders, n₀", ylabel=f"Simulated {_TRUE.lower()}", title="Lines: WKB")
    _diagonal(formula)
    _size_key(formula, cube, np.unique(np.quantile(cube.n0, [0, 0.7, 1], method="nearest")))
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig5(forest: xr.Dataset) -> Figure:
    cube = _closest(forest, "forest")
    figure, axes = panels(1, 2, 3.5, sharey=True)
    growth, formula = axes[0]
    colours = list(zip(cube.adult_survival.values, cycle(COLOURS), strict=False))
    markers = list(zip(cube.sapling_survival.values, cycle("os^D"), strict=False))
    for (adults, colour), (saplings, marker) in product(colours, markers):
        cell = cube.sel(adult_survival=adults, sapling_survival=saplings)
        _against_both(growth, formula, cell, colour, marker)
    growth.set(
        ylabel=f"Simulated {_TRUE.lower()}", title=f"With {cell.recruitment.item()} recruitment"
    )
    _diagonal(formula)
    _size_key(formula, cube, cube.n0.values)
    by_colour = [Patch(color=colour, label=f"{adults:g}") for adults, colour in colours]
    by_shape = [
        Line2D([], [], color=GREY, ls="", marker=marker, label=f"{saplings:g}")
        for saplings, marker in markers
    ]
    for keys, stage, side in ((by_colour, "Adult", "left"), (by_shape, "Sapling", "right")):
        place: Any = f"outside upper {side}"
        figure.legend(handles=keys, title=f"{stage} survival", loc=place, ncols=len(keys))
    letter(axes)
    return figure


def formula_error(lottery: xr.Dataset) -> Figure:
    errors = 100 * (lottery.from_moments / lottery.exact - 1).isel(n0=0)
    figure, axes = panels(lottery.s0.size, 2, 2.2 * lottery.s0.size + 0.4, sharex=True, sharey=True)
    for ax, (s0, name) in zip(axes.ravel(), product(lottery.s0.values, _NAMES), strict=True):
        image = number_map(
            ax, errors.sel(s0=s0, formula=name), "sigma", "delta", cmap="RdBu", vmin=-60, vmax=60
        )
        ax.set(
            title=f"{_NAMES[name]}, s₀ = {s0:g}",
            xlabel=_SIGMA,
            ylabel="Dwell time, δ (generations)",
        )
        ax.label_outer()
    figure.colorbar(
        image,
        ax=axes,
        label=f"Error against the exact chance, n₀ = {int(errors.n0)} (%)",
        extend="both",
    )
    letter(axes)
    return figure
