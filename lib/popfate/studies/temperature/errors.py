"""The methods' errors under one reading of the thesis, and summaries of them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from popfate.studies.claims import Cubes, NotTestable, Value, at
from popfate.studies.temperature.settings import ENERGIES, LINES, PRIOR, STATED_ENERGY
from popfate.studies.temperature.table import METHODS

LOW_FRACTION = 0.001
# The open points that change a fit, with the name under which the cube holds the other choice.
_REFITTED = {LINES: "weighted line", PRIOR: "prior from 0.05 eV"}
# Enough to fix the spread between studies to 5%.
_STUDIES = 200


def signed_errors(cubes: Cubes, *methods: str) -> xr.DataArray:
    """True minus estimated energy, over the true."""
    cube = cubes["designs"].sel(estimator=list(methods))
    if cubes.reading(ENERGIES) != ENERGIES.closest:
        cube = at(cube, activation_energy=[STATED_ENERGY])
    errors = cube.relative_error
    for point in dict.fromkeys(PRIOR if METHODS[m].uses == "direct" else LINES for m in methods):
        if cubes.reading(point) != point.closest:
            errors = cube.error_by_reading.sel(reading=_REFITTED[point], drop=True).fillna(errors)
    return errors


def absolute_errors(cubes: Cubes, *methods: str) -> xr.DataArray:
    return abs(signed_errors(cubes, *methods))


def median_bias(cubes: Cubes, method: str) -> xr.DataArray:
    """At low sampling, for each repeat of the designs. Medians, as the thesis judges by eye where
    the estimates centre."""
    errors = at(signed_errors(cubes, method), fracsamp=LOW_FRACTION)
    return -errors.median([name for name in errors.dims if name != "experiment"])


def mean_over_designs(values: xr.DataArray) -> Value:
    """Methods share their experiments, so they are averaged first. The designs are fixed, so only
    the scatter within each is an error."""
    if "estimator" in values.dims:
        values = values.mean("estimator")
    if not (values.count("experiment") > 1).any():
        raise NotTestable("It needs two or more experiments of a design.")
    variance = float(values.var("experiment", ddof=1).mean())
    return Value(float(values.mean()), (variance / int(values.count())) ** 0.5)


def as_the_thesis_would_find(values: xr.DataArray) -> Value:
    """It mentions no repeats, so we allow for one experiment per design and energy."""
    mean = mean_over_designs(values)
    return mean._replace(source_error=np.sqrt(values.experiment.size) * mean.error)


def ratio_over_designs(top: xr.DataArray, bottom: xr.DataArray) -> Value:
    """Of the means of two measures on the same experiments."""
    top, bottom = top.where(bottom.notnull()), bottom.where(top.notnull())
    ratio = float(top.mean() / bottom.mean())
    return Value(ratio, mean_over_designs((top - ratio * bottom) / bottom.mean()).error)


def excess(values: xr.DataArray, rivals: dict[str, str]) -> Value:
    """Of each method over its rival, on the experiments that both fitted."""
    first, second = values.sel(estimator=list(rivals)), values.sel(estimator=list(rivals.values()))
    return as_the_thesis_would_find(first - second.assign_coords(estimator=first.estimator))


def gain_past_lowest(errors: xr.DataArray, factor: str) -> xr.DataArray:
    """The fall in error from the factor's lowest level to the others."""
    if errors[factor].size < 2:
        raise NotTestable(f"The grid has only one level of {factor}.")
    errors = errors.sortby(factor)
    return errors.isel({factor: 0}, drop=True) - errors.isel({factor: slice(1, None)}).mean(factor)


def thesis_sized_studies(errors: xr.DataArray) -> xr.DataArray:
    """Along `study`, each with one of our experiments per design and energy."""
    layout = errors.isel(estimator=0, experiment=0, drop=True).expand_dims(study=_STUDIES)
    picks = np.random.default_rng(0).integers(errors.experiment.size, size=layout.shape)
    return errors.isel(experiment=layout.copy(data=picks))


def difference_of(first: Value, second: Value) -> Value:
    """Of two independent values."""
    a, b = np.array(first[:3], dtype=float), np.array(second[:3], dtype=float)
    return Value(a[0] - b[0], *np.hypot(a[1:], b[1:]))


def together(values: Sequence[Value]) -> Value:
    """Several values that must all agree."""
    value, error, source_error = np.array([one[:3] for one in values], dtype=float).T
    return Value(value, error, source_error)
