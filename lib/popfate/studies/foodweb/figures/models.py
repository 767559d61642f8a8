"""What interactions add to predictions, in the experiment and where there are none."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.studies.foodweb.figures.labels import display
from popfate.studies.foodweb.settings import EXTINCTION_WEEK, PREDICTION
from popfate.style import BLACK, BLUE, GREY, ORANGE, RED, SKY, letter, panels, shared_legend

_MODELS = {
    "species": ("Species only", GREY),
    "environment": ("+ environment", BLUE),
    "randomised": ("+ environment + randomised interactions", SKY),
    "interactions": ("+ environment + interactions", ORANGE),
}


def _fitted(cube: xr.Dataset) -> xr.Dataset:
    return cube.isel(species=cube.status.values[0] == "ok")


def _name_species(ax: Axes, cube: xr.Dataset) -> None:
    names = map(display, cube.species.values)
    ax.set_xticks(range(cube.species.size), names, rotation=45, ha="right", rotation_mode="anchor")


def fig4_6(interactions: xr.Dataset) -> Figure:
    cube = _fitted(interactions).isel(jars=0)
    cube = cube.sel(extinction_week=EXTINCTION_WEEK.closest, prediction=PREDICTION.closest)
    parts = [cube.isel(species=cube.predator == kind) for kind in (0, 1)]
    figure, axes = panels(
        1, 2, 3.5, sharey=True, width_ratios=[part.species.size + 0.5 for part in parts]
    )
    for ax, part, title in zip(axes[0], parts, ("Bacterivores", "Predators"), strict=True):
        for i, (model, (label, colour)) in enumerate(_MODELS.items()):
            one, places = part.sel(model=model), np.arange(part.species.size) + 0.2 * i - 0.3
            ax.bar(
                places,
                one.miss,
                0.2,
                yerr=one.miss_error,
                color=colour,
                label=label,
                error_kw={"lw": 0.6},
            )
        _name_species(ax, part)
        ax.set_title(title)
    axes[0, 0].set_ylabel("Mean error of the predicted week (weeks)")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def interaction_models(interactions: xr.Dataset) -> Figure:
    cube = _fitted(interactions)
    real, null = cube.isel(jars=0), cube.sel(jars=slice(1, None))
    name = (
        "Simulated stand-in, with interactions"
        if cube.attrs["data"] == "simulated"
        else "Real jars"
    )
    figure, axes = panels(3, 1, 6.6, sharex=True)
    axes[1, 0].sharey(axes[0, 0])
    places = np.arange(cube.species.size)
    shown = [
        (
            "Eq. 4.2: neighbours in the week of extinction",
            "gain",
            "gain_error",
            {"approach": "eq. 4.2"},
        ),
        (
            "Hazard model: neighbours at the start of each week",
            "gain",
            "gain_error",
            {"approach": "hazard"},
        ),
        ("Hazard model: size of the effect", "hazard_effect", "hazard_effect_sd", {}),
    ]
    for ax, (title, value, error, chosen) in zip(axes[:, 0], shown, strict=True):
        others = null[value].sel(chosen).transpose("jars", "species").values
        ax.plot(
            np.tile(places + 0.15, len(others)),
            others.ravel(),
            "_",
            ms=7,
            color=GREY,
            label="Simulated jars with no interactions",
        )
        ax.errorbar(
            places - 0.15,
            real[value].sel(chosen),
            2 * real[error].sel(chosen),
            fmt="o",
            color=RED,
            lw=0.8,
            label=name,
        )
        ax.axhline(0, color=BLACK, lw=0.6)
        ax.set(
            title=title,
            ylabel="Held-out gain in log\nprobability per jar"
            if chosen
            else "Log hazard ratio\nper neighbour",
        )
    _name_species(axes[-1, 0], cube)
    letter(axes)
    shared_legend(figure, axes)
    return figure
