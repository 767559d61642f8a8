"""The food web, coloured by mean extinction time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from popfate.studies.foodweb.figures.labels import MEAN_TIME, TREATMENTS, display
from popfate.style import BLACK, GREY, letter, panels, plain_log_ticks, shared_legend

_BOX = {"facecolor": "white", "lw": 0, "alpha": 0.85, "pad": 0.6}


def _places(cube: xr.Dataset) -> dict[str, tuple[float, float]]:
    """Bacterivores in a row by trophic group, predators above, and their food below."""
    hunts = cube.group.values == "predators"
    gaps = 0.6 * np.unique(cube.group.values[~hunts], return_inverse=True)[1]
    row = np.arange(gaps.size) + gaps
    places = {
        name: (x / row[-1], 1.0) for name, x in zip(cube.species.values[~hunts], row, strict=True)
    }
    places |= {
        name: (x, 2.0)
        for name, x in zip(cube.species.values[hunts], (0.35, 0.6, 0.85), strict=True)
    }
    return places | {"bacteria": (0.65, -0.35), "nanoflagellates": (0.2, -0.35)}


def _web(ax: Axes, cube: xr.Dataset, colours: ScalarMappable, scale: float) -> None:
    places = _places(cube)
    for consumer, food in np.argwhere(cube.eats.values):
        ends = places[cube.food.values[food]], places[cube.species.values[consumer]]
        ax.plot(*np.transpose(ends), color=GREY, lw=0.4, zorder=0)
    for name, (x, y) in places.items():
        if name not in cube.species:
            ax.text(x, y, name.capitalize(), ha="center", va="top", size=7)
            continue
        one = cube.sel(species=name)
        area = scale * (25 + 22 * max(float(np.log(one.mass)), 0))
        # Without an estimate, the colour is that of the bound, and the marker says which way.
        marker, value, label = "o", float(one.mean_time), "Estimated"
        if one.status != "ok":
            least, most = one.bound.values
            marker, value, label = (
                ("^", least, "At least this") if np.isinf(most) else ("v", most, "At most this")
            )
        ax.scatter(
            x,
            y,
            area,
            [colours.to_rgba(np.array(max(value, 0.1)))],
            marker=marker,
            edgecolors=BLACK,
            linewidths=0.4,
        )
        ax.plot([], [], marker, color=GREY, label=label)
        above = y > 1
        ax.annotate(
            display(name),
            (x, y),
            (0, 10 * scale**0.5 * (1 if above else -1)),
            textcoords="offset points",
            ha="center",
            va="bottom" if above else "top",
            rotation=0 if above else 90,
            size=6 + scale,
            bbox=_BOX,
        )
    ax.set(xlim=(-0.05, 1.05), ylim=(-0.55, 2.35))
    ax.set_axis_off()


def _webs(survival: xr.Dataset, titles: dict[str, str]) -> Figure:
    side = 1 if len(titles) == 1 else 2
    figure, axes = panels(side, side, 4.2 if side == 1 else 6.4)
    colours = ScalarMappable(LogNorm(0.25, 32), "viridis")
    for ax, (treatment, title) in zip(axes.ravel(), titles.items(), strict=True):
        _web(ax, survival.sel(treatment=treatment), colours, 1.6 if side == 1 else 0.5)
        ax.set_title(title)
    bar = figure.colorbar(
        colours, ax=axes, label=MEAN_TIME, shrink=0.6, extend="both", ticks=[0.5, 1, 2, 4, 8, 16]
    )
    plain_log_ticks(bar.ax.yaxis)
    if side > 1:
        letter(axes)
    shared_legend(figure, axes)
    return figure


def fig4_1(survival: xr.Dataset) -> Figure:
    return _webs(survival, {"pooled": ""})


def fig4_2(survival: xr.Dataset) -> Figure:
    return _webs(survival, {name: title for name, (title, _, _) in TREATMENTS.items()})
