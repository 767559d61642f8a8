"""Bias, coverage and the right category, for each kind of scheme."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.style import BLACK, BLUE, GREY, RED, letter, panels, shared_legend

_LABELS = {
    "sites": "Sites: {}",
    "missing": "Missing: {:.0%}",
    "effort": "Effort: {}",
    "method": "Method: {}",
    "season": "Season: {}",
}
_PANELS = {
    "error": ("Bias of the trend (% a year)", 0),
    "covers": ("Coverage of the 95% interval (%)", 95),
    "right": ("Right category (%)", None),
}


def kinds(schemes: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Give all the runs; then those at each value of each axis."""
    yield "All", schemes
    for axis, label in _LABELS.items():
        for value in schemes[axis].values:
            yield label.format(value), schemes.sel({axis: value})


def trends(schemes: xr.Dataset) -> Figure:
    figure, [axes] = panels(1, len(_PANELS), 3.3, sharey=True)
    names, parts = zip(*kinds(schemes), strict=True)
    places = np.arange(len(names))
    for ax, (variable, (label, ideal)) in zip(axes, _PANELS.items(), strict=True):
        for tool, shift, colour, marker in zip(
            schemes.tool.values, (-0.15, 0.15), (BLUE, RED), "os", strict=True
        ):
            runs = [100 * part[variable].sel(tool=tool).values for part in parts]
            errors = [2 * one.std() / np.sqrt(one.size) for one in runs]
            means = [one.mean() for one in runs]
            ax.errorbar(
                means, places + shift, xerr=errors, fmt=marker, color=colour, lw=0.8, label=tool
            )
        for row in range(1, len(names)):
            if names[row].split(":")[0] != names[row - 1].split(":")[0]:
                ax.axhline(row - 0.5, color=GREY, lw=0.3)
        if ideal is not None:
            ax.axvline(ideal, color=BLACK, ls="--", lw=0.8)
        ax.set_xlabel(label)
    axes[0].set_yticks(places, names)
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    letter(axes)
    shared_legend(figure, axes)
    return figure
