"""Selecting a reading from a cube, and averaging over its cells."""

import math

import numpy as np
import xarray as xr

from popfate.config.about import OpenPoint
from popfate.studies.claims import Cubes, NotTestable, Value, at
from popfate.studies.establishment.settings import (
    ALPHA_RANGE,
    CAPACITY_PRIOR,
    NOISE,
    SERIES,
    START,
    WIDTH,
)

# The paper's "high demographic stochasticity (δ > 1)", section 3.1.
LOW_NOISE = 1.0
# The caption of Fig. 3 puts the rightmost boxes of Fig. 4 at this sigma.
WIDEST_BOX = 0.3

# A point's axis in the cubes, and the value there of each choice, the closest first.
_PLACES: dict[OpenPoint, tuple[str, tuple[str | float, ...]]] = {
    START: ("likelihood", ("published", "conditioned")),
    ALPHA_RANGE: ("reading", ("closest", "alpha up to N/K_R")),
    WIDTH: ("reading", ("closest", "sigma is a variance")),
    CAPACITY_PRIOR: ("reading", ("closest", "K moves N", "K moves birth and death")),
    NOISE: ("delta", (1.75, 4)),
    SERIES: ("series", (1, 5)),
}


def as_read(cubes: Cubes, name: str, *points: OpenPoint) -> xr.Dataset:
    """A cube of fits under the current reading, at the Gaussian's start and at `points`."""
    place: dict[str, str | float] = {}
    for point in (START, *points):
        axis, values = _PLACES[point]
        choice = (point.closest, *point.others).index(cubes.reading(point))
        # Several points share the axis "reading", and the one that departs sets it.
        if choice or axis not in place:
            place[axis] = values[choice]
    return at(cubes[name], **place)


def mean_over_cells(samples: xr.DataArray, source_size: float = math.inf) -> Value:
    """The mean of the cells' means. The grid is fixed, so only the data sets within a cell add
    error. The source had `source_size` of them in each. Empty cells are left out."""
    table = samples.transpose(..., "dataset").values.reshape(-1, samples.sizes["dataset"])
    table = table[np.isfinite(table).sum(axis=1) > 1]
    if not table.size:
        raise NotTestable("The grid has no cells that bear on it.")
    variances = np.nanvar(table, axis=1, ddof=1)
    return Value(
        float(np.nanmean(table, axis=1).mean()),
        math.sqrt((variances / np.isfinite(table).sum(axis=1)).sum()) / len(table),
        math.sqrt(variances.sum() / source_size) / len(table),
    )


def difference(first: Value, second: Value) -> Value:
    """Of two independent values."""
    a, b = np.array(first[:3], dtype=float), np.array(second[:3], dtype=float)
    return Value(a[0] - b[0], *np.hypot(a[1:], b[1:]))


def together(*values: Value) -> Value:
    """Several values that must all agree."""
    return Value(*np.array([one[:3] for one in values], dtype=float).T)
