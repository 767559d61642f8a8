"""What each candidate design buys, against what it costs."""

import xarray as xr
from matplotlib.figure import Figure

from popfate.style import BLACK, BLUE, GREY, RED, panels, plain_log_ticks, shared_legend

_AXES = ("temperatures", "founders", "replicates", "surveys", "fraction", "animals", "releases")


def draw(cube: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 3.8, 5.4)
    scores, meets = 100 * cube[cube.attrs["score"]], cube.meets_target
    for chosen, colour, marker, label in (
        (~meets, GREY, "x", "Falls short"),
        (meets, BLUE, "o", "Meets the target"),
    ):
        errors = 200 * cube.monte_carlo_error[chosen]
        ax.errorbar(
            cube.cost[chosen], scores[chosen], errors, fmt=marker, color=colour, lw=0.8, label=label
        )
    ax.axhline(100 * cube.attrs["target"], color=BLACK, ls="--", lw=0.8, label="Target")
    if meets.any():
        best = int(meets.argmax("design"))  # they are in order of cost
        ax.plot(cube.cost[best], scores[best], "o", ms=10, mfc="none", color=RED, label="Cheapest")
        ax.set_title(
            "Cheapest: "
            + ", ".join(f"{name} {float(cube[name][best]):g}" for name in _AXES if name in cube)
        )
    ax.set(
        xlabel="Cost (your units)",
        ylabel=f"{cube.attrs['label']} (%, ± 2 se)",
        xlim=(0, None),
        ylim=(0, 1.05 * ax.get_ylim()[1]),
    )
    if cube.cost.max() > 30 * cube.cost.min() > 0:
        ax.set(xlim=(0.8 * cube.cost.min(), 1.25 * cube.cost.max()), xscale="log")
        plain_log_ticks(ax.xaxis)
    shared_legend(figure, ax)
    return figure
