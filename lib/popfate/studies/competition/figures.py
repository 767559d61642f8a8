"""The Lotka-Volterra map: deterministic, rounded and stochastic."""

import json

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.style import BLUE, GREY, RED, heatmap, letter, panels, shared_legend

_SPECIES = ((1, RED), (2, BLUE))


def _both(ax: Axes, sizes: xr.DataArray, style: str = "-", label: str = "Species {}") -> None:
    for species, colour in _SPECIES:
        ax.plot(
            sizes.generation,
            sizes.sel(species=species),
            style,
            color=colour,
            ms=2.5,
            label=label.format(species),
        )
    ax.set(xlabel="Generation", ylabel="Individuals")


def _coefficients(cell: xr.Dataset) -> str:
    return f"α₁₂ = {float(cell.alpha12):g}, α₂₁ = {float(cell.alpha21):g}".replace("-", "−")


def deterministic(examples: xr.Dataset) -> Figure:
    names = [name for name in examples.example.values if name != "slow"] or ["slow"]
    figure, axes = panels(1, len(names), 2.7, sharey=True)
    for ax, name in zip(axes[0], names, strict=True):
        cell = examples.sel(example=name, generation=slice(80))
        _both(ax, cell.deterministic)
        ax.axhline(100, color=GREY, ls=":", label="Carrying capacity")
        ax.set_title(f"{name.capitalize()}\n{_coefficients(cell)}")
        ax.label_outer()
    axes[0, 0].set_ylim(0)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def rounding(examples: xr.Dataset) -> Figure:
    titles = {"coexistence": "Fast growth: r = 0.2 and 0.5", "slow": "Slow growth: both r = 0.01"}
    names = [name for name in titles if name in examples.example] or examples.example.values[:1]
    figure, axes = panels(1, len(names), 2.8)
    for ax, name in zip(axes[0], names, strict=True):
        cell = examples.sel(example=name, generation=slice(40))
        _both(ax, cell.deterministic)
        _both(ax, cell.rounded, "o", "Species {}, rounded")
        ax.set(title=titles.get(name, name), ylim=(0, None))
    letter(axes)
    shared_legend(figure, axes)
    return figure


def stochastic(examples: xr.Dataset) -> Figure:
    cell = (
        examples.sel(example="suppression")
        if "suppression" in examples.example
        else examples.isel(example=0)
    )
    figure, axes = panels(1, 3, 2.7)
    one, many, lost = axes[0]
    _both(one, cell.runs[0])
    _both(one, cell.deterministic, "--", "Species {}, deterministic")
    one.set_title(f"One run: {_coefficients(cell)}")
    many.plot(cell.generation, cell.runs.sel(species=1).T, color=RED, lw=0.4, alpha=0.7)
    many.set(xlabel="Generation", ylabel="Individuals", title=f"Species 1 in {len(cell.runs)} runs")
    _both(lost, cell.extinct)
    lost.set(title="Extinctions in all runs", ylabel="Share of runs extinct", ylim=(-0.02, 1.02))
    letter(axes)
    shared_legend(figure, axes)
    return figure


def extinction(coefficients: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2, 3.3, sharey=True)
    for ax, (species, _) in zip(axes[0], _SPECIES, strict=True):
        mesh = heatmap(
            ax, coefficients.extinct.sel(species=species), "alpha12", "alpha21", vmin=0, vmax=1
        )
        for draw_line in (ax.axhline, ax.axvline):
            draw_line(0, color=GREY, lw=0.8, label="No effect")
        draw_limit = ax.axvline if species == 1 else ax.axhline
        draw_limit(1, color=RED, ls="--", label="Beyond this, it cannot invade even without chance")
        ax.set(
            xlabel="Effect on species 1, α₁₂",
            ylabel="Effect on species 2, α₂₁",
            title=f"Species {species}",
        )
        ax.label_outer()
    generations = json.loads(coefficients.attrs["config"])["generations"]
    figure.colorbar(mesh, ax=axes, label=f"Probability extinct by generation {generations}")
    letter(axes)
    shared_legend(figure, axes)
    return figure
