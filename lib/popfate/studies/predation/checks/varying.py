"""Measures under varying predators. All come from the master equation, so none has noise."""

import xarray as xr

from popfate.studies.claims import Cubes, Finding, NotTestable, Value, at
from popfate.studies.predation.settings import BISTABLE, REDRAWN

_TYPES = (0, 1)
_FREQUENCIES = [0.01, 0.02, 0.1]  # section 3.3.5
# Type III changes only in the last fifth of its range, which a coarser grid steps over.
_FEWEST_HANDLING_TIMES = 5


def _runs(cubes: Cubes, cube: xr.Dataset, exponent: int) -> xr.Dataset:
    """By rising handling time. The solution is the same for every mean number of predators."""
    runs = at(cube, exponent=exponent).isel(predators=0).sortby("handling")
    if cubes.reading(BISTABLE) == BISTABLE.closest:
        runs = runs.where(runs.bistable == 0, drop=True)
    if runs.handling.size < _FEWEST_HANDLING_TIMES:
        raise NotTestable("The grid has too few handling times.")
    return runs.assign(change=runs.log10_mte - runs.log10_mte_constant)


def _seasonal(cubes: Cubes, exponent: int) -> xr.Dataset:
    return _runs(cubes, at(cubes["seasonal"], frequency=_FREQUENCIES), exponent)


def _fall(times: xr.DataArray) -> xr.DataArray:
    return times.isel(handling=0) - times.isel(handling=-1)


def random_change(cubes: Cubes) -> Finding:
    cube = at(cubes["random"], hold=0.01 if cubes.reading(REDRAWN) == REDRAWN.closest else 1)
    return Finding(
        Value(max(float(abs(_runs(cubes, cube, q).change).max()) for q in _TYPES)),
        "The largest change, over both types and all handling times.",
    )


def change_at_short_handling(cubes: Cubes) -> Finding:
    return Finding(
        Value([float(_seasonal(cubes, q).change.isel(handling=0).mean()) for q in _TYPES]),
        "Types II and III at the shortest handling time, averaged over the three frequencies.",
    )


def change_at_long_handling(cubes: Cubes, exponent: int) -> Finding:
    change = _seasonal(cubes, exponent).change.isel(handling=-1)
    return Finding(
        Value(change.mean()),
        f"At h/z = {float(change.handling):g}, the longest, averaged over the three frequencies.",
    )


def flattening(cubes: Cubes) -> Finding:
    runs = (_seasonal(cubes, q) for q in _TYPES)
    return Finding(
        Value([float((_fall(r.log10_mte) / _fall(r.log10_mte_constant)).max()) for r in runs]),
        "The fall of log MTE over that under constant predators, for types II and III, at the "
        "frequency where it is largest.",
    )


def remaining_fall(cubes: Cubes) -> Finding:
    return Finding(
        Value([float(_fall(_seasonal(cubes, q).log10_mte).min()) for q in _TYPES]),
        "From the shortest handling time to the longest, for types II and III, at the frequency "
        "where the fall is least.",
    )


def frequency_type_two(cubes: Cubes) -> Finding:
    change = _seasonal(cubes, 0).change
    gap = change.sel(frequency=0.1) - change.sel(frequency=0.01)
    return Finding(Value(gap.max()), "ω = 0.1 against 0.01, where they are closest.")


def frequency_type_three(cubes: Cubes) -> Finding:
    change = _seasonal(cubes, 1).change
    gap = change.max("frequency") - change.min("frequency")
    return Finding(
        Value(gap.max()),
        f"The largest gap between frequencies, at h/z = {float(gap.idxmax()):g}. The median over "
        f"handling times is {float(gap.median()):.2f} orders.",
    )
