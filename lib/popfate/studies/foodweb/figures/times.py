"""Richness, and extinction times by species, treatment and body size."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.studies.foodweb.figures.labels import MEAN_TIME, TREATMENTS, display
from popfate.style import (
    BLACK,
    COLOURS,
    GREY,
    RED,
    SKY,
    letter,
    panels,
    plain_log_ticks,
    shared_legend,
)


def fig4_3(survival: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 3.2, 4.6)
    for treatment, (label, colour, marker) in TREATMENTS.items():
        one = survival.sel(treatment=treatment)
        ax.errorbar(
            one.week, one.richness, one.richness_error, marker=marker, color=colour, label=label
        )
    ax.set(xlabel="Time (weeks)", ylabel="Species per jar", ylim=(0, 17.5), yticks=range(0, 17, 4))
    ax.legend()
    return figure


def fig4_4(survival: xr.Dataset) -> Figure:
    figure, [[ax]] = panels(1, 1, 4)
    places, floor, top = np.arange(survival.species.size), 0.1, 100
    for shift, (treatment, (label, colour, marker)) in zip(
        (-0.3, -0.1, 0.1, 0.3), TREATMENTS.items(), strict=True
    ):
        one = survival.sel(treatment=treatment)
        ax.plot(places + shift, one.mean_time, marker, color=colour, label=label)
        ax.vlines(places + shift, *one.interval, color=colour, lw=1)
        ax.vlines(
            places + shift,
            *one.bound.where(one.status != "ok").clip(floor, top),
            color=colour,
            lw=1,
            ls=":",
        )
    ax.plot([], [], ":", color=GREY, label="Only a bound")
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="#f2f2f2", lw=0, zorder=0)
    ax.set_xticks(
        places,
        map(display, survival.species.values),
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    ax.set(yscale="log", ylim=(floor, top), xlim=(-0.5, places.size - 0.5), ylabel=MEAN_TIME)
    plain_log_ticks(ax.yaxis)
    shared_legend(figure, ax)
    return figure


def _against_mass(ax: Axes, cube: xr.Dataset, among: str, title: str) -> None:
    groups = np.unique(cube.group)
    shown = {"all": groups, "bacterivores": groups[:-1]}.get(among, [among])
    for group, colour, marker in zip(groups, COLOURS, "os^Dv", strict=False):
        if group in shown:
            some = cube.isel(species=cube.group == group)
            ax.plot(
                np.log(some.mass), some.mean_time, marker, color=colour, label=_group_name(group)
            )
    intercept, _, slope, slope_sd, p = cube.size_line.sel(among=among).values
    summary = "too few means for a line"
    if np.isfinite(slope):
        x = np.log([cube.mass.min(), cube.mass.max()])
        ax.plot(x, intercept + slope * x, color=BLACK, lw=0.8)
        summary = f"slope {slope:.2f} ± {slope_sd:.2f}, p = {p:.2f}".replace("-", "−")
    ax.set_title(f"{title}\n{summary}", size=7)


def _group_name(group: str) -> str:
    return f"Group {group}" if group.isdigit() else group.capitalize()


def _size_panels(survival: xr.Dataset, shown: list[tuple[str, str, str]], columns: int) -> Figure:
    figure, axes = panels(2, columns, 4.8, sharex=True, sharey=True)
    for ax, (treatment, among, title) in zip(axes.ravel(), shown, strict=True):
        _against_mass(ax, survival.sel(treatment=treatment), among, title)
    axes[0, 0].set_ylim(-1)
    figure.supxlabel("ln body mass (the source's unit)")
    figure.supylabel(MEAN_TIME)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def fig4_5(survival: xr.Dataset) -> Figure:
    return _size_panels(
        survival, [(name, "all", title) for name, (title, _, _) in TREATMENTS.items()], 2
    )


def body_size(survival: xr.Dataset) -> Figure:
    sets = [name for name in survival.among.values if name != "bacterivores"]
    return _size_panels(survival, [("pooled", name, _group_name(name)) for name in sets], 3)


def fig4_7(survival: xr.Dataset) -> Figure:
    cube = survival.sel(treatment="pooled")
    figure, axes = panels(5, 4, 7.4, sharex=True, sharey=True)
    for ax, species in zip(axes.ravel(), cube.species.values, strict=False):
        one = cube.sel(species=species)
        observed, fitted = (-np.diff(one[name], append=0) for name in ("observed", "fitted"))
        ax.bar(one.week, observed, color=SKY, label="Observed")
        ax.plot(one.week, fitted, "o", ms=2.5, color=RED, label="Weibull fit")
        status = (
            f"mean {float(one.mean_time):.1f} weeks" if one.status == "ok" else one.status.item()
        )
        ax.set_title(f"{display(species)}\n{status}", size=7)
        ax.set_xticks([0, 2, 4, 6, 8], ["0", "2", "4", "6", "alive"])
    for i in range(cube.species.size, axes.size):
        axes.ravel()[i].set_visible(False)
        axes.ravel()[i - 4].tick_params(labelbottom=True)
    figure.supxlabel("Week of the last sighting")
    figure.supylabel("Share of jars")
    shared_legend(figure, axes)
    return figure
