"""The fitted growth curve without its noise, for the figure."""

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import process_of
from popfate.fitting.fit import Fit

_DRAWS, _EDGES = 300, [0.5, 0.025, 0.975]


def curve_cube(fit: Fit, random: np.random.Generator) -> xr.Dataset:
    """Of the likeliest model: against time, or against the generation before."""
    counts, model = fit.counts, fit.best.problem.model
    about = {"long_name": "curve: median, lower, upper", "model": model.name}
    if model.discrete:
        sizes = np.linspace(0, counts.scales["largest"], 101).clip(1e-9)
        means = model.rates(sizes[:, None], fit.best.sample(_DRAWS, random))[..., 0]
        band = np.quantile(means, _EDGES, axis=0)
        about["generation"] = fit.best.sample(1, random)["generation_time"].item()
        return xr.Dataset({"next_size": (("edge", "parents"), band, about)}, {"parents": sizes})
    start = counts.surveys.time.min() if counts.n0 is None else 0.0
    time = np.linspace(start, counts.surveys.time.max(), 101)
    band = np.nanquantile(_curves(fit, time, random), _EDGES, axis=0)
    axis = ("time", time, {"long_name": "time", "units": counts.unit})
    return xr.Dataset({"curve": (("edge", "time"), band, about)}, {"time": axis})


def _curves(fit: Fit, time: Array, random: np.random.Generator) -> Array:
    """Unless its start is known or fitted, a curve starts where it passes closest to the counts."""
    problem, counts = fit.best.problem, fit.counts
    floor, surveys = counts.smallest / 2, counts.surveys
    process = process_of(problem.model, 1e-6 * floor)

    def run(points: Array, firsts: Array) -> Array:
        named = problem.space.quantities(points) | {"environment_sd": np.zeros(1)}
        values = problem.layout.rows(named, len(points))
        fitted = problem.layout.read(values, "start_median")[:, 0]
        starts = np.where((fitted > 0) & (not counts.n0), fitted, firsts)
        return future_sizes(process, values, starts[:, None], time, np.uint64(0)).sizes[..., 0]

    firsts = (
        np.array([counts.n0])
        if counts.n0
        else np.geomspace(floor / 10, 2 * surveys.size.max(), 200)
    )
    tried = run(np.tile(fit.best.posterior.mean, (firsts.size, 1)), firsts)
    at = tried[:, np.searchsorted(time, surveys.time[:5000]).clip(max=time.size - 1)]
    misses = np.square(np.log((at + floor) / (surveys.size[:5000] + floor))).sum(axis=1)
    return run(
        fit.best.posterior.resample(_DRAWS, random),
        firsts[np.nan_to_num(misses, nan=np.inf).argmin()],
    )
