"""Predictive ability: how often a fit calls the deterministic outcome."""

import numpy as np
import xarray as xr

from popfate.studies.claims import Cubes, Finding, NotTestable, Value, at, mean_of
from popfate.studies.establishment.checks.common import (
    LOW_NOISE,
    as_read,
    difference,
    mean_over_cells,
)
from popfate.studies.establishment.design import SURVEY_DAY
from popfate.studies.establishment.settings import ALPHA_RANGE, WIDTH

_PAPER_DATASETS = 30
# Half way from the bifurcation to the edge of the map.
_NEAR_BIFURCATION = 0.25
_CLOSEST_ONLY = "The maps of Fig. 3 are run under the closest reading only."


def worked_example(cubes: Cubes, *, scenario: str) -> Finding:
    cube = as_read(cubes, "worked_example", ALPHA_RANGE, WIDTH)
    cell = at(cube, delta=1.75, alpha=0.8, scenario=scenario, sigma=0.3, n0=40, series=1)
    return Finding(
        mean_of(cell.p_alpha_below_one, _PAPER_DATASETS),
        f"Mean P(α < 1) over {cell.dataset.size:,} data sets; the paper has {_PAPER_DATASETS}.",
    )


def _abilities(cubes: Cubes, name: str, scenario: str) -> xr.DataArray:
    """By data set, and missing at alpha = 1."""
    below_one = at(as_read(cubes, name), scenario=scenario).p_alpha_below_one
    return below_one.where(below_one.alpha < 1, 1 - below_one).where(below_one.alpha != 1)


def _gain_from_noise(abilities: xr.DataArray, establishing: bool) -> Value:
    side = abilities.where(abilities.alpha < 1 if establishing else abilities.alpha > 1)
    noisy = side.delta > LOW_NOISE
    return difference(mean_over_cells(side.where(noisy)), mean_over_cells(side.where(~noisy)))


def by_noise(cubes: Cubes, *, scenario: str, establishing: bool) -> Finding:
    return Finding(
        _gain_from_noise(_abilities(cubes, "ability", scenario), establishing),
        f"The mean at δ > 1, less that at δ ≤ 1. {_CLOSEST_ONLY}",
    )


def by_noise_in_thesis(cubes: Cubes, *, establishing: bool) -> Finding:
    return Finding(
        _gain_from_noise(_abilities(cubes, "thesis_ability", "known"), establishing),
        "Mean predictive ability at δ from 2 to 10, less that at δ = 1, with known traits.",
    )


def near_bifurcation(cubes: Cubes) -> Finding:
    abilities = _abilities(cubes, "ability", "known")
    near = abs(abilities.alpha - 1) <= _NEAR_BIFURCATION
    return Finding(
        difference(mean_over_cells(abilities.where(near)), mean_over_cells(abilities.where(~near))),
        f"The mean within {_NEAR_BIFURCATION} of α = 1, less the rest, with known traits. "
        + _CLOSEST_ONLY,
    )


def _change_with_priors(cubes: Cubes) -> xr.DataArray:
    return _abilities(cubes, "ability", "KNr") - _abilities(cubes, "ability", "known")


def with_priors(cubes: Cubes) -> Finding:
    return Finding(
        mean_over_cells(_change_with_priors(cubes)),
        f"Fig. 3d less Fig. 3a, over the whole map. {_CLOSEST_ONLY}",
    )


def with_priors_at_low_noise(cubes: Cubes) -> Finding:
    change = _change_with_priors(cubes)
    corner = change.where((change.alpha > 1) & (change.delta <= LOW_NOISE))
    value = mean_over_cells(corner, _PAPER_DATASETS)
    highest = corner.dropna("delta", how="all").isel(delta=-1)
    return Finding(
        value,
        f"Fig. 3d less Fig. 3a, at α > 1 and δ ≤ 1. At δ = {float(highest.delta):g} alone the loss "
        f"is {-float(highest.mean()):.1%}. {_CLOSEST_ONLY}",
    )


def below_half(cubes: Cubes) -> Finding:
    ability = at(as_read(cubes, "ability"), scenario="KNr").ability
    low = ability < 0.5
    failing, establishing = low.where(low.alpha > 1), low.where(low.alpha < 1)
    return Finding(
        difference(mean_of(failing), mean_of(establishing)),
        "The share of the cells of Fig. 3d that are below 50% where α > 1 "
        f"({int(failing.sum())} cells), less that where α < 1 ({int(establishing.sum())} cells). "
        + _CLOSEST_ONLY,
    )


def over_predictability(cubes: Cubes) -> Finding:
    cube = as_read(cubes, "ability")
    gain = cube.ability - at(cubes["predictability"], day=SURVEY_DAY).exact
    gain = gain.where(gain.alpha > 1)
    if not gain.count():
        raise NotTestable("The two grids share no cell with α > 1.")
    least = gain.isel(gain.argmin(...))
    error = cube.ability_error.sel({axis: least[axis] for axis in gain.dims})
    return Finding(
        Value(np.asarray(least), np.asarray(error)),
        "The smallest lead over exact predictability on day 4, in any cell of the four panels. "
        + _CLOSEST_ONLY,
    )
