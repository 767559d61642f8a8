"""Held-out errors of the two fitted communities, and the parts of invasibility."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.style import BLACK, BLUE, COLOURS, GREY, letter, panels, shared_legend

_MARKERS = "os^D"
_LEFT_OUT = {"mixtures": "Richer mixtures", "temperature": "Warmest treatment"}


def _rows(ax: Any, values: xr.DataArray, along: str, errors: xr.DataArray | None = None) -> None:
    """Draw a row for each of `along`, with a mark for each method."""
    places = np.arange(values.sizes[along])
    for i, method in enumerate(values.tool.values):
        ax.errorbar(
            values.sel(tool=method),
            places + 0.16 * (i - 1.5),
            xerr=None if errors is None else 2 * errors.sel(tool=method),
            fmt=_MARKERS[i],
            color=COLOURS[i],
            ms=3,
            lw=0.7,
            label=method[0].upper() + method[1:],
        )
    _name_rows(ax, values[along].values)
    ax.set_xlim(left=0)


def _name_rows(ax: Any, names: Any) -> None:
    for row in range(1, len(names)):
        ax.axhline(row - 0.5, color=GREY, lw=0.2)
    ax.set_yticks(range(len(names)), [str(name).replace("_", " ") for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)


def mixtures(ciliates: xr.Dataset) -> Figure:
    figure, axes = panels(ciliates.sizes["left_out"], 2, 2.3 * ciliates.sizes["left_out"] + 0.4)
    for (first, second), left_out in zip(axes, ciliates.left_out.values, strict=True):
        part = ciliates.sel(left_out=left_out)
        _rows(first, part.miss_by_richness.dropna("richness"), "richness")
        _rows(second, part.miss_by_species, "species")
        first.set_ylabel("Species in the jar")
        for ax in (first, second):
            ax.set_xlabel("Mean absolute error of log biomass")
            ax.set_title(_LEFT_OUT[left_out], loc="left")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def extinctions(web: xr.Dataset) -> Figure:
    figure, [axes] = panels(1, 3, 4.8)
    first = web.isel(held_out=0)
    first = first.sortby(first.observed)
    _rows(axes[0], first.expected, "species")
    axes[0].plot(
        first.observed, range(first.sizes["species"]), "|", color=BLACK, ms=11, label="Seen"
    )
    axes[0].set(xlabel="Mean last week seen", xlim=(-0.3, 8.3))
    _rows(axes[1], first.species_score, "species", first.species_score_error)
    axes[1].set_yticklabels([])
    _rows(axes[2], web.score, "held_out", web.score_error)
    axes[2].set_ylabel("Held out")
    for ax in axes[1:]:
        ax.set_xlabel("Error score (weeks)")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _intervals(ax: Any, quantiles: xr.DataArray, along: str) -> None:
    low, middle, high = quantiles.transpose("level", along).values
    ax.errorbar(
        middle, range(middle.size), xerr=[middle - low, high - middle], fmt="o", color=BLUE, lw=0.8
    )
    ax.axvline(0, color=BLACK, ls="--", lw=0.8)
    _name_rows(ax, quantiles[along].values)


def removals(web: xr.Dataset) -> Figure:
    figure, [axes] = panels(1, web.sizes["removed"], 3.6, sharex=True, sharey=True)
    for ax, predator in zip(axes, web.removed.values, strict=True):
        _intervals(ax, web.change.isel(held_out=0).sel(removed=predator), "species")
        ax.set_title(f"Without {predator}", loc="left")
        ax.set_xlabel("Simulated change (weeks)")
    letter(axes)
    return figure


def posterior(web: xr.Dataset, calibration: xr.Dataset) -> Figure:
    figure, [axes] = panels(1, 3, 2.8, sharey=True)
    _intervals(axes[0], web.normal_score.isel(held_out=0), "parameter")
    axes[0].set_xlabel("Posterior, in the prior's sds")
    checked, rows = calibration.isel(kept=0), range(calibration.sizes["parameter"])
    error = 200 * np.sqrt(0.95 * 0.05 / checked.sizes["web"])
    axes[1].errorbar(
        100 * checked.covers.mean("web"), rows, xerr=error, fmt="o", color=BLUE, lw=0.8
    )
    axes[1].axvline(95, color=BLACK, ls="--", lw=0.8)
    axes[1].set_xlabel("Coverage in simulated webs (%)")
    axes[2].plot(checked.sd, rows, "o", color=BLUE)
    axes[2].set(xlabel="Their sd, over the prior's", xlim=(0, 1.1))
    letter(axes)
    return figure


def mechanisms(split: xr.Dataset) -> Figure:
    figure, axes = panels(split.sizes["model"], 2, 2.2 * split.sizes["model"] + 0.4, sharex=True)
    labels = {"chance": "Part of the chance of invasion", "growth": "Part of mean growth (a year)"}
    for row, model in zip(axes, split.model.values, strict=True):
        for ax, (name, label) in zip(row, labels.items(), strict=True):
            own = split.sel(model=model)
            for i, part in enumerate(split.part.values):
                value, error = (own[one].sel(part=part) for one in (name, f"{name}_error"))
                style = {"marker": _MARKERS[i], "color": COLOURS[i], "lw": 0.8}
                ax.errorbar(split.sigma, value, 2 * error, label=part.capitalize(), **style)
            ax.plot(split.sigma, own[name].sum("part"), "--", color=BLACK, label="In all")
            ax.set_ylabel(label)
            ax.set_title(model.capitalize(), loc="left")
    for ax in axes[-1]:
        ax.set_xlabel("Standard deviation of log recruitment")
    letter(axes)
    shared_legend(figure, axes)
    return figure
