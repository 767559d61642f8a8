"""The invader and the resident together."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from popfate.studies.establishment.figures.labels import TIME
from popfate.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    WIDTH,
    heatmap,
    letter,
    panels,
    shared_legend,
)

# Outcome: its name here, its fill, and the corner of the map that illustrates it.
_OUTCOMES = {
    "first wins": ("Resident\nexcluded", "#f6d9a0", (0.5, 1.5)),
    "founder control": ("Unstable: the\nstart decides", "#e8c6da", (1.5, 1.5)),
    "coexistence": ("Stable\ncoexistence", "#b3e0d3", (0.5, 0.5)),
    "second wins": ("Invader\nexcluded", "#bfe0f5", (1.5, 0.5)),
}


def thesis_fig2_1(outcomes: xr.Dataset) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.5), layout="constrained")
    axes = figure.subplot_mosaic("MMab;MMcd")
    codes = sum((outcomes.outcome == name) * (i + 1) for i, name in enumerate(_OUTCOMES))
    fills = ListedColormap(["white", *(fill for _, fill, _ in _OUTCOMES.values())])
    heatmap(axes["M"], codes, "alpha", "alpha_on_resident", cmap=fills, vmin=-0.5, vmax=4.5)
    axes["M"].set(
        xlabel=r"Effect of the resident on the invader, $\alpha_{IR}$",
        ylabel=r"Effect of the invader on the resident, $\alpha_{RI}$",
        title="Deterministic outcome",
    )
    for key, (_, _, (x, y)) in zip("abcd", _OUTCOMES.values(), strict=True):
        cell, ax = outcomes.sel(alpha=x, alpha_on_resident=y, method="nearest"), axes[key]
        name = _OUTCOMES.get(cell.outcome.item(), ("Undecided",))[0]
        axes["M"].plot(cell.alpha, cell.alpha_on_resident, "o", color=BLACK)
        place = float(cell.alpha), float(cell.alpha_on_resident)
        axes["M"].annotate(name, place, (0, 7), textcoords="offset points", ha="center")
        for start, line in enumerate(("-", "--")):
            for species, colour in (("invader", RED), ("resident", BLUE)):
                sizes = cell["sizes"].sel(species=species, start=start) / 1000
                label = f"{species.capitalize()}, start {start + 1}"
                ax.plot(cell.time, sizes, line, color=colour, label=label)
        ax.set(xlabel=TIME, ylabel="Size (thousands)", ylim=(-0.4, 10.5))
        ax.set_title(name.replace("\n", " ").split(":")[0])
    letter(list(axes.values()))
    shared_legend(figure, axes["a"])
    return figure


def fixed_resident(community: xr.Dataset) -> Figure:
    figure, axes = panels(3, community.alpha.size, 6.2, sharex=True)
    time, marks = community.time, np.s_[::3]
    for (size, extinct, resident), alpha in zip(axes.T, community.alpha.values, strict=True):
        for delta, colour in zip(
            community.delta.values, cycle((RED, BLUE, GREEN, ORANGE)), strict=False
        ):
            cell = community.sel(alpha=alpha, delta=delta)
            size.plot(
                time, cell.invader_fixed, color=colour, label=f"Resident fixed, δ = {delta:g}"
            )
            extinct.plot(time, cell.extinct_fixed, color=colour)
            for ax, name in ((size, "invader_full"), (extinct, "extinct_full")):
                shown = time[1:][marks], cell[name][1:][marks], 2 * cell[f"{name}_error"][1:][marks]
                label = f"Both species, δ = {delta:g}"
                ax.errorbar(*shown, fmt="o", ms=2.5, lw=0.7, color=colour, label=label)
            label = f"95% of residents, δ = {delta:g}"
            resident.fill_between(
                time, *cell.resident_range, color=colour, alpha=0.25, lw=0, label=label
            )
        resident.plot(
            time, cell.resident_deterministic, color=BLACK, label="Deterministic resident"
        )
        resident.axhline(0.99, color=GREY, ls=":", label="0.99 K")
        size.set(title=f"α = {alpha:g}", ylim=(0, None))
        extinct.set_ylim(-0.02 * extinct.get_ylim()[1])
        resident.set_xlabel(TIME)
    labels = (
        "Mean invaders (individuals)",
        "Probability extinct",
        "Resident size / K",
    )
    for ax, label in zip(axes[:, 0], labels, strict=True):
        ax.set_ylabel(label)
    letter(axes)
    shared_legend(figure, axes, columns=4)
    return figure


def resident_counts(resident_counts: xr.Dataset) -> Figure:
    cube = resident_counts.isel(sigma=-1)
    figure, axes = panels(cube.delta.size, 2, 1 + 1.9 * cube.delta.size, sharex=True, sharey=True)
    looks = (
        ("ability", "invader", RED, "o-", "P(α < 1), invader counted"),
        ("ability", "both", BLUE, "s-", "P(α < 1), both counted"),
        ("ability_growth", "both", BLACK, "^--", "P(growth > 0), both counted"),
    )
    for row, delta in zip(axes, cube.delta.values, strict=True):
        for ax, scenario, words in zip(row, ("known", "KNr"), ("known", "uncertain"), strict=True):
            for name, counted, colour, style, label in looks:
                one = cube.sel(delta=delta, scenario=scenario, counted=counted)
                error = 200 * one[f"{name}_error"]
                ax.errorbar(
                    one.alpha, 100 * one[name], error, fmt=style, color=colour, lw=0.8, label=label
                )
            ax.set_title(f"δ = {delta:g} day⁻¹; the invader's traits are {words}")
        row[0].set_ylabel("Predictive ability (%)")
    for ax in axes[-1]:
        ax.set_xlabel("Competition, α")
    letter(axes)
    shared_legend(figure, axes)
    return figure
