"""The coordinates that a fit moves in, and the parameters that they stand for."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from popfate.arrays import Array
from popfate.models.laws import LAWS, Prior, log_prior, values_at
from popfate.models.model import Model
from popfate.models.parameters import PriorFormulas


def prior_of(name: str, formulas: PriorFormulas, scales: Mapping[str, float]) -> Prior:
    return LAWS[formulas.kind](*formulas.at(name, scales))


class Space(Protocol):
    """The coordinates of a fit. Points have them on the last axis."""

    @property
    def names(self) -> list[str]: ...

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The only coordinate's range, if its posterior has one peak and suits quadrature."""

    def quantities(self, points: Array) -> dict[str, Array]: ...

    def log_prior(self, points: Array) -> Array: ...

    def guesses(self, count: int, random: np.random.Generator) -> Array: ...


class ModelSpace:
    """Each free parameter of a model, on the scale where its prior is a standard normal."""

    bounds = None

    def __init__(self, model: Model, scales: dict[str, float]) -> None:
        self.model, self.scales, self.names = model, scales, list(model.priors)
        self.priors: dict[str, Prior] = {
            name: prior_of(name, formulas, scales) for name, formulas in model.priors.items()
        }

    def quantities(self, points: Array) -> dict[str, Array]:
        return self.model.values(values_at(self.priors, points), self.scales)

    def log_prior(self, points: Array) -> Array:
        return log_prior(points) - len(self.names) * math.log(2 * math.pi) / 2

    def guesses(self, count: int, random: np.random.Generator) -> Array:
        return random.standard_normal((count, len(self.names)))
