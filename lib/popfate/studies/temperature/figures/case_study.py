"""Example series, the stand-in case study, and the public data."""

import math
from itertools import cycle, product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.models.arrhenius import inverse_energy
from popfate.questions.temperature.arrhenius import (
    both_fits,
    energy_text,
    frame,
    legend_above_data,
    line,
    points,
)
from popfate.questions.temperature.figure import growth_rates
from popfate.style import BLACK, COLOURS, RED, letter, panels

_LABELS = {"r": "Growth rate, r (day⁻¹)", "K": "Capacity, K (individuals)"}
# By the names in the data files.
_GENERA = {
    "loxocephallus": "Loxocephalus",
    "Colp": "Colpidium",
    "Dexio": "Dexiostoma",
    "Loxo": "Loxocephalus",
    "Para": "Paramecium",
    "Spiro": "Spirostomum",
    "Tetra": "Tetrahymena",
}
_COLUMNS = 3
# A line passes through any two points.
_FEWEST_POINTS = 3


def _italic(name: str) -> str:
    return rf"$\it{{{name}}}$"


def _series(ax: Axes, cube: xr.Dataset, axis: str, unit: str) -> None:
    for value, colour, marker in zip(cube[axis].values, cycle(COLOURS), cycle("os^"), strict=False):
        one = cube.sel({axis: value})
        ax.plot(one.time, one["mean"] / 1000, color=colour)
        ax.plot(one.day, one.observed / 1000, marker, color=colour, label=f"{value:g} {unit}")
    ax.legend(loc="upper left")


def fig1_2(examples: xr.Dataset, case_study: xr.Dataset) -> Figure:
    figure, axes = panels(2, 2, 5)
    rates, by_energy, by_temperature, fitted = axes.ravel()
    for energy, colour in zip(examples.activation_energy.values, cycle(COLOURS), strict=False):
        rate = examples.rate.sel(activation_energy=energy).isel(temperature=0)
        rates.plot(examples.celsius, rate, color=colour, label=f"{energy:g} eV")
    rates.set(xlabel="Temperature (°C)", ylabel=_LABELS["r"], title="The Arrhenius law")
    rates.legend()
    cold, gentle = examples.isel(temperature=0), examples.isel(activation_energy=0)
    _series(by_energy, cold, "activation_energy", "eV")
    by_energy.set_title(f"At {float(cold.temperature):g} °C")
    _series(by_temperature, gentle, "temperature", "°C")
    by_temperature.set_title(f"At {float(gentle.activation_energy):g} eV")
    fits = zip(
        case_study.curves.values,
        (BLACK, RED),
        ("--", "-"),
        ("Indirect (M7)", "Direct (M10)"),
        strict=True,
    )
    # Demographic noise is a hundredth of the size, so only the enlargement can show it.
    close = fitted.inset_axes((0.62, 0.76, 0.36, 0.18))
    late = case_study.time.values >= 0.6 * float(case_study.time[-1])
    for (mean, variance), colour, style, label in fits:
        band = (mean + np.outer([-2, 2], np.sqrt(variance))) / 1000
        for ax, shown in ((fitted, np.s_[:]), (close, late)):
            time = case_study.time[shown]
            ax.fill_between(time, *band[:, shown], color=colour, alpha=0.25, lw=0)
            ax.plot(time, mean[shown] / 1000, style, color=colour, lw=0.9, label=label)
    close.set_title("Enlarged, ± 2 sd", size=6.5, pad=2)
    close.tick_params(labelsize=6, length=2, pad=1)
    fitted.plot(case_study.survey_time, case_study.survey_size / 1000, "o", ms=2.5, color=BLACK)
    fitted.set_title(f"Simulated stand-in, {float(case_study.shown_temperature):g} °C")
    # The top third is kept clear of data, for the legend and the enlargement.
    fitted.set_ylim(0, 1.5 * fitted.get_ylim()[1])
    fitted.legend(loc="upper left")
    for ax in (by_energy, by_temperature, fitted):
        ax.set(xlabel="Time (days)", ylabel="Individuals (thousands)")
    letter(axes)
    return figure


def _against_m7(cube: xr.Dataset, rival: str, names: tuple[str, str]) -> Figure:
    figure, axes = panels(1, 2, 3.2)
    for ax, quantity, name, indirect in zip(axes[0], "rK", names, ("M7", "M8"), strict=True):
        one = cube.sel(quantity=quantity)
        points(ax, one.temperature, one.points[1], BLACK)
        if rival == "phenomenological":
            points(ax, one.temperature, one.points[0], RED, shift=0.025, marker="s")
        for fit, colour, label, style in (
            ("indirect", BLACK, indirect, "--"),
            (rival, RED, name, "-"),
        ):
            found = one.sel(fit=fit)
            line(ax, one.celsius, found.band, colour, f"{label}: {energy_text(found)}", style)
        frame(ax, _LABELS[quantity])
        legend_above_data(ax)
        ax.set_title(f"Simulated stand-in, true energy {float(one.true_energy):g} eV")
    letter(axes)
    return figure


def fig1_6(case_study: xr.Dataset) -> Figure:
    return _against_m7(case_study, "direct", ("M10", "M10"))


def fig1_8(case_study: xr.Dataset) -> Figure:
    return _against_m7(case_study, "phenomenological", ("M1", "M2"))


def leary(cube: xr.Dataset) -> Figure:
    figure, axes = panels(2, cube.species.size, 4.6)
    for column, species in zip(axes.T, cube.species.values, strict=True):
        for ax, quantity, label in zip(
            column, "rK", (_LABELS["r"], "Peak density (mL⁻¹)"), strict=True
        ):
            one = cube.sel(species=species, quantity=quantity)
            ax.plot(inverse_energy(one.jar_temperature), one.value, "o", ms=2.5, color=BLACK)
            bends = "\nbut bends" if one.p_bend < 0.01 else ""
            line(ax, one.celsius, np.log(one.band), RED, energy_text(one) + bends)
            frame(ax, label if column[0] is axes[0, 0] else "")
            legend_above_data(ax)
        for ax in column:
            ax.set_title(_italic(_GENERA.get(species, species.capitalize())))
    letter(axes)
    return figure


def _identified(cube: xr.Dataset) -> xr.DataArray:
    """Whether there are separate fits at enough temperatures to put a line through."""
    return cube.points.isel(moment=0).count("temperature") >= _FEWEST_POINTS


def pennekamp(cube: xr.Dataset) -> Figure:
    """Every species' growth rate, then the capacities that can be told."""
    cube = cube.assign(band=cube.band.where(_identified(cube) | (cube.fit == "direct")))
    capacities = cube.sel(quantity="K")
    known = (_identified(capacities) & capacities.energy.notnull().any("fit")).values
    shown = [*product(cube.species.values, "r"), *product(cube.species.values[known], "K")]
    rows = math.ceil(len(shown) / _COLUMNS)
    figure, axes = panels(rows, _COLUMNS, 2.4 * rows)
    for ax, (species, quantity) in zip(axes.ravel(), shown, strict=False):
        if quantity == "r":
            growth_rates(ax, cube.sel(species=species), _LABELS["r"])
            ax.get_legend().set_loc("upper right")
        else:
            both_fits(ax, capacities.sel(species=species), "Capacity, K (source's biomass units)")
        ax.set_title(_italic(_GENERA[species]))
    for ax in axes.ravel()[len(shown) :]:
        ax.set_visible(False)
    if not known.all():
        names = ", ".join(_italic(_GENERA[species]) for species in cube.species.values[~known])
        figure.supxlabel(
            f"K is identified at under {_FEWEST_POINTS} temperatures, and not shown, for {names}.",
            size=7,
        )
    letter(axes)
    return figure
