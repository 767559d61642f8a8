"""Maps over the foraging parameters."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from popfate.studies.predation.figures.labels import ATTACK, HANDLING, MTE, SIZE, response_type
from popfate.style import BLACK, BLUE, GREY, ORANGE, SKY, heatmap, letter, panels, plain_log_ticks

_REGIONS = {
    "None: extinction is stable": GREY,
    "One, stable": SKY,
    "Two: extinction is stable too": ORANGE,
    "Three: bistable": BLUE,
}


def _frame(ax: Axes, title: str, log_handling: bool = True) -> None:
    ax.set(xlabel=HANDLING, ylabel=ATTACK, yscale="log", title=title)
    plain_log_ticks(ax.yaxis)
    if log_handling:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)


def fig3_1(foraging: xr.Dataset) -> Figure:
    figure, axes = panels(1, foraging.exponent.size, 2.8, sharey=True)
    colours = ListedColormap(list(_REGIONS.values()))
    for ax, q in zip(axes[0], foraging.exponent.values, strict=True):
        points = foraging.fixed_points.sel(exponent=q)
        heatmap(ax, points, "handling", "attack", log="xy", cmap=colours, vmin=-0.5, vmax=3.5)
        _frame(ax, response_type(q))
        ax.label_outer()
    letter(axes)
    keys = [Patch(color=colour, label=label) for label, colour in _REGIONS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, title="Positive fixed points")
    return figure


def fig3_3(foraging: xr.Dataset) -> Figure:
    figure, axes = panels(2, foraging.exponent.size, 4.6, sharex=True, sharey=True)
    rows = (
        ("equilibrium", "Stable equilibrium (individuals)", "cividis"),
        ("log10_mte", MTE, "viridis"),
    )
    for row, (name, label, cmap) in zip(axes, rows, strict=True):
        values = foraging[name]
        for ax, q in zip(row, foraging.exponent.values, strict=True):
            scale = {"cmap": cmap, "vmin": values.min(), "vmax": values.max()}
            mesh = heatmap(ax, values.sel(exponent=q), "handling", "attack", log="xy", **scale)
            _frame(ax, response_type(q))
            ax.label_outer()
        figure.colorbar(mesh, ax=row, label=label)
    letter(axes)
    return figure


def bistable(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, cube.exponent.size, 3.1, sharey=True)
    inside = cube.log10_mte.where(cube.fixed_points == 3)
    scale = {"vmin": float(inside.fillna(99).min()), "vmax": float(inside.fillna(0).max())}
    for ax, q in zip(axes[0], cube.exponent.values, strict=True):
        mesh = heatmap(ax, inside.sel(exponent=q), "handling", "attack", log="y", **scale)
        _frame(ax, f"{response_type(q)} (grey: not bistable)", log_handling=False)
        ax.label_outer()
    figure.colorbar(mesh, ax=axes, label=MTE)
    letter(axes)
    return figure


def fig3_9(distributions: xr.Dataset) -> Figure:
    cube = distributions.isel(exponent=0, attack=0, size=np.s_[1:])
    figure, [[ax]] = panels(1, 1, 3.4, 5)
    mesh = heatmap(ax, cube.qsd.clip(1e-4), "handling", "size", norm="log", cmap="Blues")
    stable = cube.equilibrium.where(cube.equilibrium > 0)
    ax.plot(cube.handling, stable, color=ORANGE, lw=1.6, label="Stable equilibrium")
    ax.plot(cube.handling, cube.threshold, "--", color=BLACK, label="Unstable equilibrium")
    both = cube.handling[cube.threshold.notnull()]
    if 0 < both.size < cube.handling.size:
        # The two branches meet in a fold, between two handling times of the grid.
        fold = cube.sel(handling=both.min())
        ax.plot([fold.handling] * 2, [fold.threshold, fold.equilibrium], color=ORANGE, lw=1.6)
    ax.set(
        xlabel="Handling time over predators, h/z (days)",
        ylabel=SIZE,
        title=f"Sizes of surviving prey populations\n{response_type(float(cube.exponent))}, "
        f"attack rate αz = {float(cube.attack):g} day⁻¹",
    )
    ax.legend(loc="upper left")
    bar = figure.colorbar(mesh, label="Quasi-stationary probability", extend="min")
    plain_log_ticks(bar.ax.yaxis)
    return figure
