"""One model's share of a fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from popfate.arrays import Array
from popfate.fitting.correction import Outcome
from popfate.fitting.problem import Problem
from popfate.inference.posterior import Estimate, Posterior, evaluate
from popfate.models.model import SPECIAL


@dataclass(frozen=True)
class Part:
    problem: Problem
    outcome: Outcome
    weight: float

    @property
    def posterior(self) -> Posterior:
        return self.outcome.posterior

    @cached_property
    def values(self) -> dict[str, Array]:
        """Every parameter that is not fixed, at each draw."""
        named = self.problem.space.quantities(self.posterior.draws)
        return {name: values for name, values in named.items() if np.ndim(values)}

    def sample(self, count: int, random: np.random.Generator) -> dict[str, Array]:
        return self.columns_at(self.posterior.resample(count, random))

    def columns_at(self, points: Array) -> dict[str, Array]:
        """Return every parameter as a column, with the table's own columns at their means."""
        problem = self.problem
        usual = zip(problem.model.columns, problem.panel.columns.mean(axis=0), strict=True)
        named = SPECIAL | dict(usual) | problem.space.quantities(points)
        return {name: np.broadcast_to(one, len(points))[:, None] for name, one in named.items()}

    def centre(self, random: np.random.Generator) -> Array:
        """Return the posterior's mean; or a good draw, where the mean falls between two peaks."""
        points = np.vstack([self.posterior.mean, self.posterior.resample(15, random)])
        log_density = evaluate(self.problem.density, points[None], np.zeros(1, dtype=np.int64))[0]
        return points[0 if log_density[0] >= np.median(log_density) else log_density.argmax()]

    def spread(self, name: str) -> float:
        """Return the posterior's sd over the prior's, on the scale where that is normal."""
        place = self.problem.space.names.index(name)
        return self.posterior.summarise(self.posterior.draws[:, place]).sd

    def estimate(self, name: str, *, median: bool = False) -> Estimate:
        return self.posterior.summarise(self.values[name], median=median)
