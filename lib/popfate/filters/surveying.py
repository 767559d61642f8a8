"""A family's functions for many sizes at once, for the filters that are written in NumPy."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.filters.channels import formulas_in
from popfate.filters.panel import Panel
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Constant, Kernel
from popfate.lanes.primitives import LANE
from popfate.models.formula import evaluate
from popfate.models.model import Model
from popfate.observations.family import EMPTY, Observation, Survey
from popfate.observations.summing import updated


class Seen:
    """The survey of one channel on one row, at each column's values of the parameters."""

    def __init__(
        self, model: Model, panel: Panel, row: int, c: int, values: Any, columns: int
    ) -> None:
        self.family, members, _ = panel.channels[c]
        known = values | dict(zip(model.survey_columns, panel.survey_columns[row, c], strict=True))
        formulas = formulas_in(model.observed[c], self.family)
        self.given = np.empty((len(formulas), columns))
        for place, formula in zip(self.given, formulas, strict=True):
            place[:] = evaluate(formula, known | {"t": panel.time[row]}).clip(0)
        self.given[0] *= panel.fraction[row, c] * values["share_detected"]
        if self.family.thinning:  # a chance above 1 rules these values out
            self.given[0, self.given[0] > 1] = np.nan
        series = np.searchsorted(panel.rows, row, "right") - 1
        opens = row == panel.rows[series] and panel.start_sd[series, members[0]] > 0
        self.shared = np.array(
            [panel.counts[row, c], panel.log_factorial[row, c], panel.detection_limit[c], opens]
        )

    def log_density(self, sizes: Array) -> Array:
        out = np.empty(sizes.size)
        _densities(Constant(self.family), self.shared, self.given, sizes, out)
        return out

    def update(self, size: Array) -> tuple[Array, Array]:
        """Return log p(count), and the `Size` given it. Both sizes have three rows."""
        out = np.empty((4, size.shape[1]))
        _updates(Constant(self.family), self.shared, self.given, size, out)
        return out[0], out[1:]


def _survey(family: Observation, common: Array, given: Array, column: int) -> Survey:
    inputs = EMPTY
    for k in range(len(family.inputs)):
        inputs = (*inputs, given[k + 1, column])
    return Survey(common[0], given[0, column], inputs, common[1], common[2], common[3] > 0)


@Kernel
def _densities(family: Observation, common: Array, given: Array, sizes: Array, out: Array) -> None:
    for first in range(0, out.size, LANES):
        column = first + LANE
        if column < out.size:
            out[column] = family.log_density(sizes[column], _survey(family, common, given, column))


@Kernel
def _updates(family: Observation, common: Array, given: Array, sizes: Array, out: Array) -> None:
    for first in range(0, out.shape[1], LANES):
        column = first + LANE
        if column < out.shape[1]:
            size = sizes[0, column], sizes[1, column], sizes[2, column]
            log_p, after = updated(family, size, _survey(family, common, given, column))
            out[0, column] = log_p
            out[1, column], out[2, column], out[3, column] = after
