"""How the formulas' parameters are read from a series (Pande et al. 2022, Fig. 1)."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from popfate.questions.drawing import series_lines, time_label
from popfate.style import BLACK, COLOURS, RED, letter, panels, plain_log_ticks, shared_legend

_MOST_SERIES = 8


def draw(cube: xr.Dataset) -> Figure:
    figure, axes = panels(2, 3, 4.4)
    shown = cube.isel(survey=cube.survey_series < _MOST_SERIES)
    logs = shown.assign(survey_size=np.log(shown.survey_size.where(shown.survey_size > 0)))
    bins = cube.bins.values[np.isfinite(cube.bins.values[:, 0])]
    size, sampling = bins[:, 0], float(cube.sampling)
    n = np.geomspace(size.min() / 1.1, size.max() * 1.1, 100)
    for scale, (series, mean, variance) in enumerate(axes):
        growth, vd, ve = cube.noise.values[scale]
        series_lines(series, (shown, logs)[scale], COLOURS)
        series.set(xlabel=time_label(cube.survey_time), ylabel=("Size, n", "z = ln n")[scale])
        moments = bins[:, 1 + 4 * scale : 5 + 4 * scale].T
        for ax, (value, error) in ((mean, moments[:2]), (variance, moments[2:])):
            ax.errorbar(
                size,
                value,
                2 * error,
                fmt="o",
                color=BLACK,
                lw=0.8,
                label="Steps, by size (± 2 se)",
            )
            ax.set(xlabel="Size, n", xscale="log" if n[-1] > 12 * n[0] else "linear")
            plain_log_ticks(ax.xaxis)
        mean.plot(n, growth - scale * vd / (2 * n), color=RED, label="Fit")
        variance.plot(n, ve + vd / n, color=RED)
        if sampling:
            variance.plot(
                n, ve + (vd + 2 * sampling) / n, "--", color=RED, label="Fit, with sampling error"
            )
        name, symbol = (("Δn / n", r"$\mu$"), ("Δz", "$E_0$"))[scale]
        mean.set(ylabel=f"Mean of {name}", title=f"{symbol} = {growth:.2g}")
        variance.set(
            ylabel=f"Variance of {name}",
            title=f"$V_d$ = {vd:.2g}, $V_e$ = {ve:.2g}",
            ylim=(0, None),
        )
    letter(axes)
    shared_legend(figure, axes)
    return figure
