"""Richness, and extinction times by species, treatment and body size."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import stdtrit

from popfate.questions.survival.mean_time import EXTRAPOLATED, OK
from popfate.studies.foodweb.figures.labels import MEAN_TIME, TREATMENTS, display
from popfate.studies.foodweb.survival import FINITE_BELOW
from popfate.style import BLACK, COLOURS, GREY, RED, SKY, letter, panels, shared_legend

_MASS = "ln body mass (no stated unit)"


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
    # Means of 0 and of infinity get rows of their own, off the ends of the scale.
    places, floor, top = np.arange(survival.species.size), 0.1, 2 * FINITE_BELOW
    for shift, (treatment, (label, colour, marker)) in zip(
        (-0.3, -0.1, 0.1, 0.3), TREATMENTS.items(), strict=True
    ):
        one = survival.sel(treatment=treatment)
        ax.plot(places + shift, one.mean_time, marker, color=colour, label=label)
        ax.vlines(places + shift, *one.interval.clip(floor, FINITE_BELOW), color=colour, lw=1)
        plain = one.plain_mean.where(one.plain_mean < FINITE_BELOW, top).clip(floor)
        ax.plot(places + shift, plain.where(one.status != "ok"), marker, color=colour, mfc="white")
    ax.plot([], [], "o", color=GREY, mfc="white", label="Mean not identified")
    for edge in (1.4 * floor, 1.2 * FINITE_BELOW):
        ax.axhline(edge, color=GREY, lw=0.5, ls="--")
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="#f2f2f2", lw=0, zorder=0)
    ax.set_xticks(
        places,
        map(display, survival.species.values),
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    ax.set(
        yscale="log",
        ylim=(floor / 1.4, 1.5 * top),
        xlim=(-0.5, places.size - 0.5),
        ylabel=MEAN_TIME,
    )
    ticks = [0.3, 1, 3, 10, 30]
    ax.set_yticks([floor, *ticks, top], ["0", *map(str, ticks), f"> {FINITE_BELOW}"])
    ax.minorticks_off()
    shared_legend(figure, ax)
    return figure


def _against_mass(ax: Axes, cube: xr.Dataset, title: str) -> None:
    groups = np.unique(cube.group)
    for group, colour, marker in zip(groups, COLOURS, "os^Dv", strict=False):
        some = cube.isel(species=cube.group == group)
        x, plain = np.log(some.mass), some.plain_mean.where(some.plain_mean < FINITE_BELOW)
        ax.plot(x, plain, marker, color=colour, mfc="white")
        ax.plot(x, some.mean_time, marker, color=colour, label=_group_name(group))
    ax.plot([], [], "o", color=GREY, mfc="white", label="Open: mean not identified")
    intercept, _, slope, slope_sd, p = cube.size_line.sel(among="all").values
    summary = "too few means for a line"
    if np.isfinite(slope):
        x = np.log([cube.mass.min(), cube.mass.max()])
        ax.plot(x, intercept + slope * x, color=BLACK, lw=0.8, label="Fitted line")
        summary = f"slope {slope:.2f} ± {slope_sd:.2f}, p = {p:.2f}".replace("-", "−")
    ax.set_title(f"{title}\n{summary}", size=7)


def _group_name(group: str) -> str:
    return f"Group {group}" if group.isdigit() else group.capitalize()


def fig4_5(survival: xr.Dataset) -> Figure:
    figure, axes = panels(2, 2, 4.8, sharex=True, sharey=True)
    for ax, (treatment, (title, _, _)) in zip(axes.ravel(), TREATMENTS.items(), strict=True):
        _against_mass(ax, survival.sel(treatment=treatment), title)
    figure.supxlabel(_MASS)
    figure.supylabel(MEAN_TIME)
    letter(axes)
    shared_legend(figure, axes, columns=7, columnspacing=1, handletextpad=0.3)
    return figure


def body_size(survival: xr.Dataset) -> Figure:
    cube = survival.sel(treatment="pooled")
    figure, axes = panels(1, 2, 3.2, width_ratios=[3, 2])
    points, slopes = axes[0]
    _against_mass(points, cube, "All jars")
    points.set(xlabel=_MASS, ylabel=MEAN_TIME)
    lines = cube.size_line.dropna("among")
    names = [_group_name(name) for name in lines.among.values]
    finite, group = cube.plain_mean < FINITE_BELOW, cube.group
    members = {"all": finite, "bacterivores": finite & (group != "predators")}
    counts = [int(members.get(n, finite & (group == n)).sum()) for n in lines.among.values]
    reach = stdtrit(np.subtract(counts, 2), 0.975) * lines.sel(term="slope_sd")
    slopes.errorbar(lines.sel(term="slope"), names, xerr=reach, fmt="o", color=BLACK, lw=0.8)
    slopes.axvline(0, color=GREY, lw=0.6, ls="--")
    slopes.set(
        xlabel="Slope (weeks per unit of ln mass)", title="Groups of three or more finite means"
    )
    slopes.set_ylim(len(names) - 0.5, -0.5)
    letter(axes)
    shared_legend(figure, axes, columns=7, columnspacing=1, handletextpad=0.3)
    return figure


def fig4_7(survival: xr.Dataset) -> Figure:
    cube = survival.sel(treatment="pooled")
    figure, axes = panels(5, 4, 7.4, sharex=True, sharey=True)
    for ax, species in zip(axes.ravel(), cube.species.values, strict=False):
        one = cube.sel(species=species)
        observed, fitted = (-np.diff(one[name], append=0) for name in ("observed", "fitted"))
        ax.bar(one.week, observed, color=SKY, label="Observed")
        ax.plot(one.week, fitted, "o", ms=2.5, color=RED, label="Weibull fit")
        status = {
            OK: f"mean {float(one.mean_time):.1f} weeks",
            EXTRAPOLATED: "mean far past the last check",
        }.get(one.status.item(), one.status.item())
        ax.set_title(f"{display(species)}\n{status}", size=7)
        ax.set_xticks([0, 2, 4, 6, 8], ["0", "2", "4", "6", "alive"])
    for i in range(cube.species.size, axes.size):
        axes.ravel()[i].set_visible(False)
        axes.ravel()[i - 4].tick_params(labelbottom=True)
    figure.supxlabel("Week of the last sighting")
    figure.supylabel("Share of jars")
    shared_legend(figure, axes)
    return figure
