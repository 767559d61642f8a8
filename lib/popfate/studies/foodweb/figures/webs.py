"""The food web, coloured by mean extinction time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from popfate.studies.foodweb.figures.labels import MEAN_TIME, TREATMENTS, display
from popfate.studies.foodweb.survival import FINITE_BELOW
from popfate.style import BLACK, GREY, letter, panels, plain_log_ticks, shared_legend

# Food flows from left to right. The species of a group share their links, so arrows meet its box.
_LEFT, _RIGHT, _HUNTERS, _BASAL = 0.28, 0.65, 0.79, 0.1
_GAP, _LONGEST = 1.0, 32


def _area(mass: Any) -> Any:
    return 14 + 11 * np.log(mass).clip(0)


def _arrow(ax: Axes, start: tuple[float, float], end: tuple[float, float], short: float) -> None:
    look = {"arrowstyle": "-|>", "color": GREY, "lw": 0.7, "shrinkA": 0, "shrinkB": short}
    ax.annotate("", end, start, arrowprops=look | {"mutation_scale": 7}, zorder=0)


def _web(ax: Axes, cube: xr.Dataset, colours: ScalarMappable) -> None:
    hunts, names = cube.group.values == "predators", cube.species.values
    groups = np.unique(cube.group.values[~hunts], return_inverse=True)[1]
    rows = np.arange(groups.size) + _GAP * groups
    # One link skips the bacterivores. It passes through the gap between the middle two groups.
    middle = (rows[groups == 1].max() + rows[groups == 2].min()) / 2
    nodes = {name: (_LEFT + 0.04, y) for name, y in zip(names[~hunts], rows, strict=True)}
    nodes |= {n: (_HUNTERS, middle + y) for n, y in zip(names[hunts], (-4, 4.5, 0), strict=True)}
    basal = {"nanoflagellates": (_BASAL, middle), "bacteria": (_BASAL, middle + 4.5)}
    inlets, outlets = dict(nodes), dict(basal)
    for group in np.unique(groups):
        y = rows[groups == group]
        box = Rectangle((_LEFT, y[0] - 0.65), _RIGHT - _LEFT, y.size + 0.3, fc="#f2f2f2", ec=GREY)
        ax.add_patch(box).set(lw=0.5, zorder=0)
        inlets |= dict.fromkeys(names[~hunts][groups == group], (_LEFT, y.mean()))
        outlets |= dict.fromkeys(names[~hunts][groups == group], (_RIGHT, y.mean()))
    links = np.argwhere(cube.eats.values)
    for start, end in sorted({(outlets[cube.food.values[j]], inlets[names[i]]) for i, j in links}):
        _arrow(ax, start, end, 6 * (end[0] == _HUNTERS))
    for name, place in basal.items():
        text = name.capitalize().replace("flag", "-\nflag")
        ax.annotate(
            text, place, (-2, 0), textcoords="offset points", ha="right", va="center", size=7
        )
    for name, place in nodes.items():
        one = cube.sel(species=name)
        mean = float(one.plain_mean)
        marker = "^" if mean >= FINITE_BELOW else "o" if one.status == "ok" else "s"
        colour = colours.to_rgba(np.clip([mean], 0.1, 2 * _LONGEST))
        ax.scatter(*place, _area(one.mass), colour, marker=marker, edgecolors=BLACK, lw=0.4)
        ax.annotate(display(name), place, (8, 0), textcoords="offset points", va="center", size=7)
    ax.set(xlim=(-0.08, 1.02), ylim=(rows[-1] + 1, -1))
    ax.set_axis_off()


def _webs(survival: xr.Dataset, titles: dict[str, str]) -> Figure:
    side = 1 if len(titles) == 1 else 2
    figure, axes = panels(side, side, *((4.2, 5.4) if side == 1 else (6.8, 7.6)))
    colours = ScalarMappable(LogNorm(0.25, _LONGEST), "viridis")
    for ax, (treatment, title) in zip(axes.ravel(), titles.items(), strict=True):
        _web(ax, survival.sel(treatment=treatment), colours)
        ax.set_title(title)
    kinds = (
        ("o", "Mean identified"),
        ("s", "Mean not identified"),
        ("^", f"Mean over {FINITE_BELOW} weeks"),
    )
    for (marker, label), mass in zip(kinds, (1, 30, 1000), strict=True):
        ax.scatter([], [], 30, "white", marker=marker, edgecolors=BLACK, lw=0.6, label=label)
        ax.scatter([], [], _area(mass), GREY, lw=0, label=f"Body mass {mass:,}")
    bar = figure.colorbar(
        colours, ax=axes, label=MEAN_TIME, shrink=0.6, extend="both", ticks=[0.5, 1, 2, 4, 8, 16]
    )
    plain_log_ticks(bar.ax.yaxis)
    bar.minorticks_off()
    if side > 1:
        letter(axes)
    shared_legend(
        figure,
        axes,
        columns=3,
        title="The data give body mass with no stated unit",
        title_fontsize=7,
    )
    return figure


def fig4_1(survival: xr.Dataset) -> Figure:
    return _webs(survival, {"pooled": ""})


def fig4_2(survival: xr.Dataset) -> Figure:
    return _webs(survival, {name: title for name, (title, _, _) in TREATMENTS.items()})
