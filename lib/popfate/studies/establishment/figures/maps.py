"""Maps over competition and demographic noise."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.studies.establishment.figures.labels import (
    ALPHA,
    DELTA,
    LIKELIHOODS,
    SCENARIOS,
    compared,
    over,
)
from popfate.style import BLACK, BLUE, PURPLE, heatmap, letter, number_map, panels, shared_legend

_CHANCE = {"vmin": 0, "vmax": 1}
_MEASURES = {"ability": "P(α < 1)", "ability_growth": "P(growth > 0)"}
Rows = Mapping[str, Mapping[str, xr.DataArray]]


def _maps(rows: Rows, label: str, **colours: Any) -> Figure:
    """A map per row label and column title, under one colour bar."""
    columns = len(next(iter(rows.values())))
    height, width = (1.75 if columns > 2 else 2.1) * len(rows) + 0.5, 7.2 if columns > 2 else 5.4
    figure, axes = panels(len(rows), columns, height, width, sharex=True, sharey=True)
    for line, (row_label, maps) in zip(axes, rows.items(), strict=True):
        for ax, (title, values) in zip(line, maps.items(), strict=True):
            mesh = heatmap(ax, values, "alpha", "delta", **colours)
            ax.set_title(title)
        line[0].set_ylabel(f"{row_label}\n{DELTA}")
    for ax in axes[-1]:
        ax.set_xlabel(ALPHA)
    letter(axes)
    figure.colorbar(mesh, ax=axes, label=label, shrink=0.7, aspect=25)
    return figure


def _diverging(rows: Rows) -> dict[str, Any]:
    reach = max(float(abs(m).fillna(0).max()) for row in rows.values() for m in row.values()) or 1
    return {"cmap": "RdBu", "vmin": -reach, "vmax": reach}


def _by_scenario(ability: xr.Dataset) -> Rows:
    """The source's four panels, then the same by our likelihood and measure."""
    cube = over(ability, "delta", "alpha", "scenario")
    return {
        f"{LIKELIHOODS[name]}\n{label}": {
            SCENARIOS[scenario]: cube[measure].sel(likelihood=name, scenario=scenario)
            for scenario in cube.scenario.values
        }
        for name, (measure, label) in zip(cube.likelihood.values, _MEASURES.items(), strict=False)
    }


def fig2(predictability: xr.Dataset, paths: xr.Dataset) -> Figure:
    days = predictability.day.values
    rows = {
        name.capitalize(): {f"Day {day:g}": predictability[name].sel(day=day) for day in days}
        for name in ("simulated", "exact")
    }
    figure = _maps(rows, "Predictability", **_CHANCE)
    for ax in figure.axes[:-1]:
        ax.axvline(1, color=BLACK, ls="--", lw=0.7)
    for delta, colour in zip(paths.delta.values, cycle((PURPLE, BLUE)), strict=False):
        look: Any = {"mec": "white", "ms": 6, "clip_on": False, "label": f"Fig. 1, δ = {delta:g}"}
        figure.axes[0].plot(paths.alpha, 0 * paths.alpha + delta, "o", color=colour, **look)
    shared_legend(figure, figure.axes[0])
    return figure


def fig3(ability: xr.Dataset) -> Figure:
    return _maps(_by_scenario(ability), "Predictive ability", **_CHANCE)


def product(cube: xr.Dataset) -> Figure:
    cube = over(cube, "delta", "alpha", "sigma")
    rows = {
        f"{LIKELIHOODS[name]}\n{label}": {
            f"σ = {sigma:g}": cube[measure].sel(likelihood=name, sigma=sigma)
            for sigma in cube.sigma.values
        }
        for measure, label in _MEASURES.items()
        for name in cube.likelihood.values
    }
    return _maps(rows, f"Predictive ability. {SCENARIOS[cube.scenario.item()]}", **_CHANCE)


def figS1(ability: xr.Dataset, predictability: xr.Dataset) -> Figure:
    exact = predictability.exact.sel(day=4, method="nearest").reindex_like(ability)
    rows = {
        row: {title: exact - values for title, values in maps.items()}
        for row, maps in _by_scenario(ability).items()
    }
    label = f"Exact predictability on day {float(exact.day):g}\nminus predictive ability"
    return _maps(rows, label, **_diverging(rows))


def figS2(ability: xr.Dataset) -> Figure:
    cube = over(ability, "delta", "alpha", "scenario")
    loss = cube[list(_MEASURES)].isel(scenario=0) - cube[list(_MEASURES)].isel(scenario=-1)
    shown = zip(loss.likelihood.values, _MEASURES.items(), strict=False)
    rows = {
        "": {
            f"{LIKELIHOODS[name]}, {label}": loss[measure].sel(likelihood=name)
            for name, (measure, label) in shown
        }
    }
    first, last = (SCENARIOS[scenario] for scenario in cube.scenario.values[[0, -1]])
    label = f"Predictive ability:\n{first.lower()} minus\n{last[0].lower()}{last[1:]}"
    return _maps(rows, label, **_diverging(rows))


def thesis_fig2_5(thesis_ability: xr.Dataset) -> Figure:
    wrong = 1 - over(thesis_ability, "delta", "alpha").ability
    maps = {LIKELIHOODS[name]: wrong.sel(likelihood=name) for name in compared(thesis_ability)}
    return _maps(
        {"": maps},
        "Probability of a\nwrong prediction",
        cmap="magma_r",
        vmin=0,
        vmax=float(wrong.fillna(0).max()),
    )


def coverage(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, cube.likelihood.size, 2.7, sharey=True)
    for ax, name in zip(axes[0], LIKELIHOODS, strict=True):
        values = 100 * cube.coverage.sel(likelihood=name)
        image = number_map(ax, values, "alpha", "delta", vmin=40, vmax=100)
        ax.set(xlabel=ALPHA, title=f"{LIKELIHOODS[name]}\nMean coverage {np.nanmean(values):.1f}%")
        ax.tick_params(axis="x", labelsize=6.5)
    axes[0, 0].set_ylabel(DELTA)
    letter(axes)
    figure.colorbar(image, ax=axes, label="Coverage of the 95% interval (%)", extend="min")
    return figure
