"""What the claims, the figures and the manual read from the cubes, under one reading."""

import numpy as np
import xarray as xr

from popfate.studies.claims import Cubes, at, published_cube
from popfate.studies.foodweb.settings import EXTINCTION_WEEK, FINITE, PREDICTION
from popfate.studies.foodweb.survival import FINITE_BELOW, mass_line

# The other reading's limit is the round number above the longest mean in Fig. 4.1, 23 weeks.
_LIMITS = {FINITE.closest: FINITE_BELOW, FINITE.others[0]: 30}


def pooled(cubes: Cubes) -> xr.Dataset:
    return published_cube(cubes, "survival").sel(treatment="pooled")


def finite_limit(cubes: Cubes) -> int:
    """The weeks from which one treatment's mean counts as infinite."""
    return _LIMITS[cubes.reading(FINITE)]


def finite_means(cubes: Cubes, treatment: str) -> xr.DataArray:
    """By species, with NaN for a mean that counts as infinite."""
    means = published_cube(cubes, "survival").plain_mean.sel(treatment=treatment)
    return means.where(means < finite_limit(cubes))


def treatment_line(cubes: Cubes, treatment: str) -> dict[str, float]:
    """The regression of the finite means on ln mass, by term."""
    cube = published_cube(cubes, "survival")
    line = mass_line(np.log(cube.mass.values), finite_means(cubes, treatment).values)
    return dict(zip(cube.term.values.tolist(), line, strict=True))


def misses(cubes: Cubes) -> xr.DataArray:
    """The mean error of the predicted week, by set of jars, species and model."""
    return published_cube(cubes, "interactions").miss.sel(
        extinction_week=cubes.reading(EXTINCTION_WEEK), prediction=cubes.reading(PREDICTION)
    )


def real_misses(cubes: Cubes, *, predators: bool | None = None) -> xr.DataArray:
    """In the experiment itself: of the predators, of the bacterivores, or by default of all."""
    real = at(misses(cubes), jars=0)
    if predators is None:
        return real
    return real.where(at(cubes["interactions"], jars=0).predator == predators)


def gain_from_interactions(errors: xr.DataArray) -> xr.DataArray:
    return errors.sel(model="environment", drop=True) - errors.sel(model="interactions", drop=True)
