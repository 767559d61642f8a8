"""Fitted survival curves over the observed ones."""

import xarray as xr
from matplotlib.figure import Figure

from popfate.questions.drawing import literal, time_label
from popfate.style import BLACK, RED, panels, shared_legend

_MOST_SPECIES = 32


def draw(cube: xr.Dataset) -> Figure:
    count = min(cube.species.size, _MOST_SPECIES)
    columns = min(count, 4)
    rows = -(-count // columns)
    figure, axes = panels(
        rows, columns, 1.5 * rows + 1.1, max(1.8 * columns, 4), sharex=True, sharey=True
    )
    for i, ax in enumerate(axes.ravel()):
        if i >= count:
            ax.set_visible(False)
            axes.ravel()[i - columns].tick_params(labelbottom=True)
            continue
        one, seen = cube.isel(species=i), cube.check_species == i
        ax.plot(
            cube.check_time[seen], cube.observed[seen], "o", ms=2.5, color=BLACK, label="Observed"
        )
        ax.plot(cube.time, one.fitted, color=RED, label="Weibull fit")
        status = f"mean {float(one.mean_time):.3g}" if one.status == "ok" else one.status.item()
        ax.set_title(f"{literal(one.species.item(), 26)}\n{status}", size=7)
    axes[0, 0].set_ylim(-0.05, 1.05)
    more = (
        f"; the first {count} of {cube.species.size} species" if count < cube.species.size else ""
    )
    figure.supxlabel(time_label(cube.time) + more)
    figure.supylabel("Share of units still occupied")
    shared_legend(figure, axes)
    return figure
