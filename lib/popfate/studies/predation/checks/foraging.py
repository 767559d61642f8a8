"""Measures over all foraging parameters, and of the curves of Fig. 3.2."""

import numpy as np
import xarray as xr

from popfate.studies.claims import Cubes, Finding, NotTestable, Value, at
from popfate.studies.predation.settings import CURVE_F

_GROWTH_RATE = 1.0  # r, section 3.3.4
_LONGEST_HANDLING = 0.1  # section 3.3


def type_two_exceptions(cubes: Cubes) -> Finding:
    cube = at(cubes["foraging"], exponent=0)
    doomed = (cube.extinction_stable == 1) & cube.fixed_points.isin([0, 2])
    safe = (cube.extinction_stable == 0) & (cube.fixed_points == 1) & (cube.equilibrium > 0)
    wrong = ((cube.attack > _GROWTH_RATE) & ~doomed) | ((cube.attack < _GROWTH_RATE) & ~safe)
    return Finding(Value(int(wrong.sum())), f"Among {wrong.size:,} pairs of h/z and αz.")


def type_three_exceptions(cubes: Cubes) -> Finding:
    cube = at(cubes["foraging"], exponent=[1, 2])
    wrong = (cube.extinction_stable == 1) | (cube.fixed_points > 3)
    return Finding(Value(int(wrong.sum())), f"Among {wrong.size:,} settings with q = 1 or 2.")


def curves_a_to_e(cubes: Cubes) -> Finding:
    return Finding(
        Value(at(cubes["responses"], curve=list("ABCDE")).equilibrium.values),
        "Most of their parameters are printed to one digit, so we allow 5%.",
    )


def curve_f(cubes: Cubes) -> Finding:
    name = "F as printed" if cubes.reading(CURVE_F) == CURVE_F.closest else "F"
    curve = at(cubes["responses"], curve=name)
    return Finding(
        Value(curve.equilibrium),
        f"Section 3.6.1 points to this panel for three positive fixed points; the curve has "
        f"{int(curve.fixed_points)}.",
    )


def without_predation(cubes: Cubes) -> Finding:
    return Finding(
        Value(cubes["responses"].log10_mte_alone[0]), "By the thesis's own eq. 3.9 and 3.28."
    )


def bistable_times(cube: xr.Dataset) -> xr.DataArray:
    """The log10 mean times at q = 1 wherever two sizes are stable."""
    cube = at(cube, exponent=1)
    if not (cube.fixed_points == 3).any():
        raise NotTestable("No cell of the grid is bistable.")
    return cube.log10_mte.where(cube.fixed_points == 3)


def bistable(cubes: Cubes) -> Finding:
    cube = cubes["bistable"]
    times = bistable_times(cube.isel(handling=cube.handling <= _LONGEST_HANDLING))
    return Finding(
        Value([float(times.min()), float(times.max())]),
        f"The shortest and the longest, with q = 1 and h/z up to {_LONGEST_HANDLING} as in §3.3.",
    )


def time_and_equilibrium(cubes: Cubes) -> Finding:
    cube = at(cubes["foraging"], exponent=0)
    positive = cube.equilibrium.values > 0
    if positive.sum() < 3:
        raise NotTestable("Too few cells of the grid have a positive equilibrium.")
    sizes, times = cube.equilibrium.values[positive], cube.log10_mte.values[positive]
    return Finding(
        Value(np.corrcoef(sizes, times)[0, 1]),
        "The correlation of log MTE with the positive equilibrium, for type II.",
    )
