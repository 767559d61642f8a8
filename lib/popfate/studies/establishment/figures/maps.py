"""Maps over competition and demographic noise."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.studies.establishment.figures.labels import ALPHA, DELTA, LIKELIHOODS, SCENARIOS, over
from popfate.style import heatmap, letter, number_map, panels

_CHANCE = {"vmin": 0, "vmax": 1}
_MEASURES = {"ability": "P(α < 1)", "ability_growth": "P(growth > 0)"}
Rows = Mapping[str, Mapping[str, xr.DataArray]]


def _maps(rows: Rows, label: str, **colours: Any) -> Figure:
    """A map per row label and column title, under one colour bar."""
    columns = len(next(iter(rows.values())))
    height, width = (1.6 if columns > 2 else 2.1) * len(rows) + 0.5, 7.2 if columns > 2 else 5.4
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
    cube = over(ability, "delta", "alpha", "scenario")
    return {
        f"{likelihood.capitalize()}, {label}": {
            SCENARIOS[scenario]: cube[measure].sel(likelihood=likelihood, scenario=scenario)
            for scenario in cube.scenario.values
        }
        for measure, label in _MEASURES.items()
        for likelihood in cube.likelihood.values
    }


def fig2(predictability: xr.Dataset) -> Figure:
    days = predictability.day.values
    rows = {
        name.capitalize(): {f"Day {day:g}": predictability[name].sel(day=day) for day in days}
        for name in ("simulated", "exact")
    }
    return _maps(rows, "Predictability", **_CHANCE)


def fig3(ability: xr.Dataset) -> Figure:
    return _maps(_by_scenario(ability), "Predictive ability", **_CHANCE)


def figS1(ability: xr.Dataset, predictability: xr.Dataset) -> Figure:
    exact = predictability.exact.sel(day=4, method="nearest").reindex_like(ability)
    rows = {
        row: {title: exact - values for title, values in maps.items()}
        for row, maps in _by_scenario(ability).items()
    }
    label = f"Exact predictability on day {float(exact.day):g} minus predictive ability"
    return _maps(rows, label, **_diverging(rows))


def figS2(ability: xr.Dataset) -> Figure:
    cube = over(ability, "delta", "alpha", "scenario")
    loss = cube[list(_MEASURES)].isel(scenario=0) - cube[list(_MEASURES)].isel(scenario=-1)
    rows = {
        f"From {label}": {
            LIKELIHOODS[n]: loss[name].sel(likelihood=n) for n in loss.likelihood.values
        }
        for name, label in _MEASURES.items()
    }
    first, last = (SCENARIOS[scenario] for scenario in cube.scenario.values[[0, -1]])
    label = f"Predictive ability:\n{first.lower()} minus {last[0].lower()}{last[1:]}"
    return _maps(rows, label, **_diverging(rows))


def thesis_fig2_5(thesis_ability: xr.Dataset) -> Figure:
    wrong = 1 - over(thesis_ability, "delta", "alpha").ability
    maps = {LIKELIHOODS[name]: wrong.sel(likelihood=name) for name in wrong.likelihood.values}
    return _maps(
        {"": maps},
        "Probability of a\nwrong prediction",
        cmap="magma_r",
        vmin=0,
        vmax=float(wrong.fillna(0).max()),
    )


def coverage(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, cube.likelihood.size, 2.7, sharey=True)
    for ax, name in zip(axes[0], cube.likelihood.values, strict=True):
        values = 100 * cube.coverage.sel(likelihood=name)
        image = number_map(ax, values, "alpha", "delta", vmin=40, vmax=100)
        ax.set(xlabel=ALPHA, title=f"{LIKELIHOODS[name]}: {np.nanmean(values):.1f}%")
    axes[0, 0].set_ylabel(DELTA)
    letter(axes)
    figure.colorbar(image, ax=axes, label="Coverage of the 95% interval (%)", extend="min")
    return figure
