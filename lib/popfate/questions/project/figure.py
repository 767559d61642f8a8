"""The life cycle, the projection, the risk over time, and the elasticities."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.bezier import BezierSegment
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.ticker import PercentFormatter

from popfate.questions.drawing import bands, literal
from popfate.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    WIDTH,
    letter,
    log_scale,
    size_scale,
)

_MOST_NAMED, _MOST_LINES = 10, 6  # stages with their numbers; lines with a legend
_NODE = 8  # radius, in points


def draw(cube: xr.Dataset) -> Figure:
    staged = "elasticity" in cube and cube.to.size > 1
    figure = Figure(figsize=(WIDTH, 5.8 if staged else 3), layout="constrained")
    layout: Any = [["cycle", "elasticity"]] * staged + [["size", "risk"]]
    axes: Any = figure.subplot_mosaic(layout, width_ratios=[1.25, 1])
    if staged:
        _life_cycle(axes["cycle"], cube)
        _elasticities(axes["elasticity"], cube)
    _sizes(axes["size"], cube)
    _risks(axes["risk"], cube)
    letter(list(axes.values()))
    return figure


def _life_cycle(ax: Axes, cube: xr.Dataset) -> None:
    """Stages stand in a row. Survivors pass above it, and offspring below."""
    count, named = cube.to.size, cube.to.size <= _MOST_NAMED
    site = " at the first site" if cube.entry.sites else ""
    unit = "" if cube.offspring.per_step else ", as rates"
    ax.set(xlim=(-0.6, count - 0.4), ylim=(-1, 1), yticks=[], title=f"Life cycle{site}{unit}")
    ax.spines[:].set_visible(False)
    shown = np.arange(count)[:: -(-count // _MOST_NAMED)]
    ax.set_xticks(
        shown,
        [literal(name, 14) for name in cube.to.values[shown]],
        rotation=30 * (count > 4),
        ha="right" if count > 4 else "center",
    )
    ax.tick_params(length=0)
    ax.plot(
        range(count),
        np.zeros(count),
        "o",
        ms=2 * _NODE if named else 2,
        mfc="white",
        mec=BLACK,
        mew=0.8,
        zorder=3,
    )
    for i in range(count * named):
        ax.text(i, 0, str(i + 1), ha="center", va="center_baseline", size=7, zorder=4)
    for name, colour, side in (("survivors", BLUE, 1), ("offspring", ORANGE, -1)):
        matrix = cube[name].values
        ax.plot([], [], color=colour, label=name.capitalize())
        for goal, origin in np.argwhere(matrix > 1e-6)[:300]:
            # Where stages also shrink, numbers on the longer arrows would hide each other.
            crowded = (
                side > 0 and count > 4 and np.triu(matrix, 1).any() and goal - origin not in (0, 1)
            )
            text = " " if crowded else f"{matrix[goal, origin]:.3g}"
            _arrow(
                ax,
                origin,
                goal,
                side,
                count,
                colour,
                text if named else "",
            )
    ax.legend(loc="upper left", ncols=2, borderpad=0)


def _arrow(ax: Axes, origin: int, goal: int, side: int, count: int, colour: str, text: str) -> None:
    """Longer arrows rise higher, so that their numbers do not meet."""
    reach = abs(goal - origin)
    height = (
        0.16
        + (0.12 if goal < origin and side > 0 else 0.0)
        + 0.62 * ((reach - 1) / max(count - 2, 1)) ** 0.8
        if reach
        else 0.36
    )
    middle, spread = (origin + goal) / 2, 0.0 if reach else 0.055 * count
    lift = side * height * 4 / 3  # a cubic curve reaches three quarters of its handles' height
    near = origin + (goal - origin) / 5 - spread, goal - (goal - origin) / 5 + spread
    handles = [(origin, 0), (near[0], lift), (near[1], lift), (goal, 0)]
    curve = BezierSegment(handles)(np.linspace(0, 1, 60))
    outside = np.hypot(
        np.abs(curve[:, 0, None] - [origin, goal]).min(axis=1) / (0.034 * count),
        curve[:, 1] / 0.115,
    ) > bool(text)
    ax.add_patch(
        FancyArrowPatch(
            path=Path(curve[outside]),
            arrowstyle="-|>",
            mutation_scale=6 if text else 2,
            color=colour,
            fill=False,
            lw=0.8,
        )
    )
    box = {"fc": "white", "ec": "none", "pad": 0.4, "alpha": 0.85}
    ax.text(
        middle,
        side * (height + 0.05),
        text,
        ha="center",
        va="center",
        size=6,
        bbox=box if text.strip() else None,
    )


def _elasticities(ax: Axes, cube: xr.Dataset) -> None:
    values, count = np.nan_to_num(cube.elasticity.values), cube.to.size
    image = ax.imshow(
        np.ma.masked_less(values, 1e-12),
        cmap="Blues",
        vmin=0,
        aspect="auto",
        extent=(0.5, count + 0.5, count + 0.5, 0.5),
    )
    if count <= _MOST_NAMED:
        ax.set(xticks=range(1, count + 1), yticks=range(1, count + 1))
        for goal, origin in np.argwhere(values > 1e-12):
            value = values[goal, origin]
            text = f"{value:.2f}" if value >= 0.005 else "<0.01"
            colour = "white" if value > 0.55 * values.max() else BLACK
            ax.text(
                origin + 1,
                goal + 1,
                text,
                ha="center",
                va="center",
                size=6 if count < 8 else 5,
                color=colour,
            )
    else:
        ax.figure.colorbar(image, ax=ax)
    ax.spines[:].set_visible(True)
    title = f"Elasticities of λ = {float(cube.growth_rate):.3f}" + (
        ", over all sites" if cube.entry.sites else ""
    )
    ax.set(xlabel="From stage", ylabel="To stage", title=title)


def _lines(cube: xr.Dataset) -> list[tuple[xr.Dataset, str, dict[str, Any]]]:
    """Choose what to compare: any scenarios; or else the sites or species at most risk."""
    if cube.scenario.size > 1:
        parts = [
            (cube.isel(entry=0, scenario=i), name) for i, name in enumerate(cube.scenario.values)
        ]
    elif cube.entry.has_total and not cube.entry.sites:
        parts = []
    else:
        own = cube.isel(scenario=0, entry=slice(cube.entry.has_total, None))
        order = np.argsort(-own.p_ever_extinct.values[:, -1], kind="stable")[:_MOST_LINES]
        parts = [(own.isel(entry=i), own.entry.values[i]) for i in order]
    colours = COLOURS[bool(cube.entry.has_total and cube.scenario.size == 1) :]
    return [
        (
            one,
            literal(name, 24),
            {"color": colours[i % len(colours)], "ls": ("-", "--", "-.")[i % 3]},
        )
        for i, (one, name) in enumerate(parts)
    ]


def _sizes(ax: Axes, cube: xr.Dataset) -> None:
    alone = cube.entry.has_total and cube.scenario.size == 1
    if alone:
        bands(ax, cube.time, cube["size"].values[0, 0], BLUE, "Total: median, 50% and 95%")
    for one, name, look in _lines(cube):
        ax.plot(one.time, one["size"][2], label=name, **look)
        if not alone:
            ax.fill_between(one.time, *one["size"][[1, 3]], color=look["color"], alpha=0.12, lw=0)
    if np.isfinite(cube.threshold):
        ax.axhline(float(cube.threshold), color=GREY, ls=":", lw=0.9, label="Threshold")
    (size_scale if ax.dataLim.ymin < 10 else log_scale)(ax)
    whose = (
        ""
        if cube.entry.has_total or cube.scenario.size == 1
        else f" of {literal(cube.entry.values[0], 20)}"
    )
    title = "Projection" if alone else f"Projection{whose}: median and 50% range"
    ax.set(xlabel="Time", ylabel="Size (individuals)", title=title)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)


def _risks(ax: Axes, cube: xr.Dataset) -> None:
    below = f"below {float(cube.threshold):g}"
    name, title = (
        ("p_below_threshold", f"Risk of falling {below}")
        if "p_below_threshold" in cube
        else ("p_ever_extinct", "Risk of extinction")
    )
    if lines := _lines(cube):
        if cube.entry.has_total and cube.scenario.size == 1:
            if name == "p_below_threshold":  # which is meant for the total, and not for each site
                ax.plot(cube.time, cube[name][0, 0], ":", color=BLUE, label=f"Total ever {below}")
                ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
                name, title = "p_ever_extinct", "Risk of ever being empty"
            ax.plot(cube.time, cube[name][0, 0], color=BLUE)
        for one, _, look in lines:
            ax.plot(one.time, one[name], **look)
    else:
        title = (
            "Risk, with its 95% range"
            if np.ptp(cube[f"{name}_interval"].values[0, 0], axis=0).any()
            else "Risk"
        )
        for risk, label, colour in (
            ("p_extinct", "Extinct", RED),
            ("p_below_threshold", f"Ever {below}", PURPLE),
        ):
            if risk in cube:
                ax.fill_between(
                    cube.time, *cube[f"{risk}_interval"][0, 0], color=colour, alpha=0.15, lw=0
                )
                ax.plot(cube.time, cube[risk][0, 0], color=colour, label=label)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
    top = min(max(ax.get_ylim()[1], 0.05), 1.02)
    ax.set(xlabel="Time", ylabel="Chance", ylim=(-0.03 * top, top), title=title)
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
