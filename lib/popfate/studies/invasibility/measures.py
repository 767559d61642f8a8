"""The chances that the claims, figures and quotes compare, under one reading of the paper."""

import xarray as xr

from popfate.arrays import Array
from popfate.studies.claims import Cubes, NotTestable
from popfate.studies.invasibility.settings import PARAMETERS, SAPLINGS

# A step along a path must move both values by this share, so that near ties do not count.
CLEARLY = 0.05


def compared(cubes: Cubes, name: str) -> xr.Dataset:
    """The cube with its `growth`, and each formula's `chance`, `gap` and `miss` (relative)."""
    cube = cubes[name]
    if cubes.reading(PARAMETERS) == PARAMETERS.closest:
        cube = cube.assign(chance=cube.inferred, growth=cube.inferred_growth_rate)
    elif "from_moments" in cube:
        cube = cube.assign(chance=cube.from_moments, growth=cube.exact_growth_rate)
    else:
        raise NotTestable("Only the lottery has exact moments.")
    if name == "forest" and cubes.reading(SAPLINGS) == SAPLINGS.closest:
        cube = cube.assign(true=cube.alone, simulated=cube.alone, interval=cube.alone_interval)
    gap = abs(cube.chance - cube.true)
    return cube.assign(gap=gap, miss=gap / cube.true.where(cube.true > 0))


def contrary_steps(metric: Array, chance: Array) -> Array:
    """Whether the step from each cell (rows) to each other raises `metric` and lowers `chance`."""
    rises = (metric + CLEARLY * abs(metric))[:, None] < metric
    return rises & (chance[:, None] > chance * (1 + CLEARLY))
