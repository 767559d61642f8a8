"""The accuracy and precision of the estimate of alpha, and the coverage of its intervals."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from popfate.studies.claims import (
    Cubes,
    Finding,
    NotTestable,
    Value,
    at,
    mean_of,
    ratio_of,
)
from popfate.studies.establishment.checks.common import (
    WIDEST_BOX,
    as_read,
    difference,
    mean_over_cells,
    together,
)
from popfate.studies.establishment.settings import (
    ALPHA_RANGE,
    CAPACITY_PRIOR,
    NOISE,
    SERIES,
    THIRD,
    WIDTH,
)
from popfate.studies.tolerances import coverage_of

Measure = Callable[[xr.Dataset], xr.DataArray]

# The range of sigma in Table 1, and where section 3.3 says that precision saturates.
_NARROWEST, _WIDEST, _SATURATED = 0.01, 1, 0.05
# Data sets behind each point of the thesis's Figs. 2.3 and 2.4.
_FIG2_3_DATASETS, _FIG2_4_DATASETS = 10, 20


def relative_error(cube: xr.Dataset) -> xr.DataArray:
    return abs(cube.estimate / cube.alpha - 1)


def standard_error(cube: xr.Dataset) -> xr.DataArray:
    return cube.sd / cube.alpha


def _fig4(cubes: Cubes) -> xr.Dataset:
    return at(as_read(cubes, "widening", ALPHA_RANGE, WIDTH, NOISE), scenario="KNr")


def bias_in_widest_boxes(cubes: Cubes) -> Finding:
    cube = at(_fig4(cubes), sigma=WIDEST_BOX)
    biases = [mean_of(cube.estimate.sel(alpha=alpha) - alpha) for alpha in cube.alpha.values]
    alphas = ", ".join(f"{alpha:g}" for alpha in cube.alpha.values)
    return Finding(
        together(*biases),
        f"The mean estimate less the truth at α = {alphas}, with priors on K, N and r of width "
        f"{WIDEST_BOX}, where the paper's boxplots end.",
    )


def precision_levels_off(cubes: Cubes) -> Finding:
    def slope(low: float, high: float) -> Value:
        logs = xr.apply_ufunc(np.log, at(_fig4(cubes).sd, sigma=[low, high]))
        return mean_over_cells(logs.diff("sigma") / math.log(high / low))

    return Finding(
        ratio_of(slope(_NARROWEST, _SATURATED), slope(_SATURATED, WIDEST_BOX)),
        "The slope of log sd(α) on log σ from 0.01 to 0.05, over that from 0.05 to 0.3. We take "
        "less than half as levelling off.",
    )


def priors_cost_precision(cubes: Cubes) -> Finding:
    cube = at(_fig4(cubes), sigma=[_NARROWEST, WIDEST_BOX])
    in_error = mean_over_cells(relative_error(cube).diff("sigma"))
    in_sd = mean_over_cells(standard_error(cube).diff("sigma"))
    return Finding(
        difference(in_sd, in_error._replace(value=np.abs(in_error.value))),
        f"From σ = 0.01 to 0.3 the standard error changes by {in_sd.value:.1%} of α, and the "
        f"relative error by {in_error.value:.1%}. We give the difference in size.",
    )


def _capacity_alone(cubes: Cubes) -> xr.Dataset:
    cube = as_read(cubes, "capacity_alone", CAPACITY_PRIOR, NOISE, SERIES)
    return at(cube, scenario="K", alpha=0.5, sigma=[_NARROWEST, _WIDEST])


def precision_with_capacity_alone(cubes: Cubes) -> Finding:
    return Finding(
        mean_of(standard_error(_capacity_alone(cubes)).sel(sigma=_WIDEST)),
        "The posterior sd over α = 0.5 at the widest prior, σ = 1, with the thesis's surveys.",
    )


def error_with_capacity_alone(cubes: Cubes) -> Finding:
    errors = relative_error(_capacity_alone(cubes))
    narrow, wide = errors.mean([axis for axis in errors.dims if axis != "sigma"]).values
    return Finding(
        mean_of(errors.mean("sigma"), _FIG2_4_DATASETS),
        f"The mean of {narrow:.1%} at σ = 0.01 and {wide:.1%} at σ = 1. The thesis has "
        f"{_FIG2_4_DATASETS} data sets.",
    )


def steeper_with_all_priors(cubes: Cubes) -> Finding:
    def slope(cube: xr.Dataset) -> Value:
        logs = xr.apply_ufunc(np.log, at(cube.sd, sigma=[_NARROWEST, _WIDEST]))
        return mean_of(logs.diff("sigma") / math.log(_WIDEST / _NARROWEST))

    every = at(as_read(cubes, "thesis_prior_width", NOISE, SERIES), scenario="KNr", alpha=0.5)
    return Finding(
        difference(slope(every), slope(_capacity_alone(cubes))),
        "The slope of log sd(α) on log σ from 0.01 to 1 with priors on K, N and r, less that with "
        "a prior on K alone, at α = 0.5 and with the thesis's surveys. It is not rerun for the "
        "Gaussian's start or for δ.",
    )


def _fig2_3(cubes: Cubes, series: int) -> xr.Dataset:
    return at(as_read(cubes, "thesis_founders"), scenario="known", alpha=0.5, series=series)


def errors_along(cubes: Cubes, *, axis: str) -> Finding:
    cube = _fig2_3(cubes, 1).sortby(axis)
    if cube[axis].size < 2:
        raise NotTestable(f"The grid has only one {axis}.")
    lowest, highest = cube.isel({axis: 0}), cube.isel({axis: -1})
    ratios = [
        ratio_of(mean_over_cells(measure(highest)), mean_over_cells(measure(lowest)))
        for measure in (relative_error, standard_error)
    ]
    return Finding(
        together(*ratios),
        f"The relative error, then the standard error, at {float(highest[axis]):g} over that at "
        f"{float(lowest[axis]):g}, with one series.",
    )


def largest(cubes: Cubes, *, measure: Measure) -> Finding:
    values = measure(_fig2_3(cubes, 1))
    worst = values.isel(values.mean("dataset").argmax(...))
    return Finding(
        mean_of(worst, _FIG2_3_DATASETS),
        f"The worst cell of Fig. 2.3, where the thesis has {_FIG2_3_DATASETS} data sets. It does "
        f"not state its fewest founders; ours are {int(values.n0.min())}.",
    )


def cut_by_replicates(cubes: Cubes, *, measure: Measure) -> Finding:
    five, one = (mean_over_cells(measure(_fig2_3(cubes, n)), _FIG2_3_DATASETS) for n in (5, 1))
    left = ratio_of(five, one)
    as_written = cubes.reading(THIRD) == THIRD.closest
    return Finding(
        difference(Value(1), left) if as_written else left,
        "Means over Fig. 2.3. We read a third as 25 to 42%.",
    )


def coverage(cubes: Cubes, *, likelihood: str) -> Finding:
    cube = at(cubes["coverage"], likelihood=likelihood)
    # The cube keeps each cell's share, from which its successes can be counted.
    fitted = cube.dataset.size - cube.failed
    runs, held = int(fitted.sum()), round(float((cube.coverage * fitted).sum()))
    return Finding(
        coverage_of(np.arange(runs) < held),
        f"Over {runs:,} simulated data sets with known traits. Single cells of the grid run from "
        f"{float(cube.coverage.min()):.1%} to {float(cube.coverage.max()):.1%}.",
    )
