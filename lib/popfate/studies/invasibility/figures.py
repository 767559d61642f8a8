"""Formulas against true chances of invasion."""

from itertools import cycle, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
_SIGMA, _NAMES = "Amplitude, σ", {"diffusion": "Diffusion", "wkb": "WKB"}


def fig1(example: xr.Dataset) -> Figure:
    cell = example.isel(delta=0, s0=0, sigma=0)
    n, *moments = cell.bins.values[np.isfinite(cell.bins.values[:, 0])].T
    (mu, vd, ve), (e0, log_vd, log_ve) = cell.noise.values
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


def _noises(vd: float, ve: float) -> str:
    return f"$V_d$ = {vd:.2g}, $V_e$ = {ve:.2g}"


def _simulated(ax: Axes, x: Any, cell: xr.Dataset, marker: str = "o", **style: Any) -> None:
    bars = abs(cell.interval - cell.simulated).transpose("end", ...)
    ax.errorbar(x, cell.simulated, bars, lw=0.8, ls="", marker=marker, **style)


def _diagonal(ax: Axes) -> None:
    top = max(ax.get_xlim()[1], ax.get_ylim()[1])
    ax.plot([0, top], [0, top], color=GREY, lw=0.8, zorder=0)
    ax.set(xlabel="WKB formula", xlim=(0, top), ylim=(0, top))


def fig2(lottery: xr.Dataset) -> Figure:
    figure, axes = panels(lottery.n0.size, 2, 2.3 * lottery.n0.size + 0.4, sharex=True)
    for row, n0 in zip(axes, lottery.n0.values, strict=True):
        for ax, (delta, s0) in zip(row, ((0.2, 0), (0.5, 0.1)), strict=True):
            cell = lottery.sel(n0=n0).sel(delta=delta, s0=s0, method="nearest")
            ax.plot(cell.sigma, cell.exact, color=BLUE, label="Exact chain")
            _simulated(ax, cell.sigma, cell, color=BLUE, label="Simulated (95%)")
            for (name, label), colour, style in zip(
                _NAMES.items(), (RED, ORANGE), ("s-.", "D--"), strict=True
            ):
                values = cell.from_moments.sel(formula=name)
                ax.plot(cell.sigma, values, style, color=colour, lw=0.9, ms=2.5, label=label)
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


def fig3(lottery: xr.Dataset) -> Figure:
    cube = (
        lottery.sel(s0=0, method="nearest")
        .isel(n0=0)
        .sel(formula="wkb")
        .stack(cell=["delta", "sigma"])
    )
    figure, axes = panels(1, 2, 3.4, sharey=True)
    for ax, x in zip(axes[0], (cube.exact_growth_rate, cube.from_moments), strict=True):
        points = ax.scatter(
            x, cube.exact, 50 * cube.delta, cube.sigma, edgecolors=BLACK, linewidths=0.3
        )
    axes[0, 0].set(xlabel=_GROWTH, ylabel=f"Exact chance of invasion from {int(cube.n0)}")
    _diagonal(axes[0, 1])
    for delta in lottery.delta.values:
        axes[0, 0].scatter([], [], 50 * delta, GREY, label=f"δ = {delta:g}")
    figure.colorbar(points, ax=axes, label=_SIGMA)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _against_both(
    growth: Axes, formula: Axes, cell: xr.Dataset, colour: str, marker: str = "o", label: str = ""
) -> None:
    sizes = 6 + 30 * cell.n0 / cell.n0.max()
    look: dict[str, Any] = {"color": colour, "marker": marker, "linewidths": 0, "alpha": 0.8}
    growth.scatter(
        cell.growth_rate.broadcast_like(cell.n0), cell.simulated, sizes, label=label, **look
    )
    formula.scatter(cell.predicted.sel(formula="wkb"), cell.simulated, sizes, **look)
    _simulated(formula, cell.predicted.sel(formula="wkb"), cell, color=colour, marker="")
    growth.set_xlabel(_GROWTH)


def fig4(moran: xr.Dataset) -> Figure:
    cube = moran.isel(delta=0, sigma=-1)
    figure, axes = panels(1, 3, 2.8, sharey=True)
    curves, growth, formula = axes[0]
    for s0, colour in zip(cube.s0.values, cycle(COLOURS), strict=False):
        cell = cube.sel(s0=s0)
        curves.plot(
            cell.n0,
            cell.predicted.sel(formula="wkb"),
            color=colour,
            label=f"s₀ = {s0:g}".replace("-", "−"),
        )
        _simulated(curves, cell.n0, cell, color=colour, ms=2.5)
        _against_both(growth, formula, cell, colour)
    curves.set(xlabel="Invaders, n₀", ylabel=f"Simulated {_TRUE.lower()}", title="Lines: WKB")
    _diagonal(formula)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig5(forest: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2, 3.5, sharey=True)
    colours = zip(forest.adult_survival.values, cycle(COLOURS), strict=False)
    markers = zip(forest.sapling_survival.values, cycle("os^D"), strict=False)
    for (d, colour), (f, marker) in product(colours, markers):
        cell = forest.sel(adult_survival=d, sapling_survival=f)
        _against_both(
            axes[0, 0], axes[0, 1], cell, colour, marker, f"Survival: adults {d:g}, saplings {f:g}"
        )
    axes[0, 0].set(
        ylabel=f"Simulated {_TRUE.lower()}", title=f"With {cell.recruitment.item()} recruitment"
    )
    _diagonal(axes[0, 1])
    letter(axes)
    shared_legend(figure, axes, columns=forest.adult_survival.size)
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
        label=f"Error against the exact chance from {int(errors.n0)} (%)",
        extend="both",
    )
    letter(axes)
    return figure
