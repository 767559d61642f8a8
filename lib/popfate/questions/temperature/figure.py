"""The data and the Arrhenius plots of one temperature analysis."""

import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from popfate.questions.drawing import series_lines, time_label
from popfate.questions.temperature.arrhenius import both_fits
from popfate.style import WIDTH, letter


def draw(cube: xr.Dataset) -> Figure:
    figure = Figure(figsize=(WIDTH, 5.4), layout="constrained")
    axes = figure.subplot_mosaic("SS;rK")
    colours = ScalarMappable(Normalize(*cube.temperature.values[[0, -1]]), "viridis")
    series_lines(axes["S"], cube, colours.to_rgba(cube.series_temperature.values))
    axes["S"].set(xlabel=time_label(cube.survey_time), ylabel="Count / fraction")
    figure.colorbar(colours, ax=axes["S"], label="Temperature (°C)", pad=0.01)
    both_fits(axes["r"], cube.sel(quantity="r"), f"Growth rate, r (per {cube.survey_time.units})")
    both_fits(axes["K"], cube.sel(quantity="K"), "Capacity, K")
    letter(list(axes.values()))
    return figure
