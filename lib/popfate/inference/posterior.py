"""What every method returns: weighted draws, and whether to trust them.

Methods solve many problems at once, since a call to a likelihood costs far more than a point does.
A log density takes points as problem by point by parameter, with the problems' numbers, and
returns problem by point.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array

LogDensity = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Estimate:
    """A value with its standard deviation and 95% interval.

    Args:
        estimate: The value: usually a posterior's mean or median.
        sd: Its standard deviation.
        lower: The interval's lower end.
        upper: Its upper end.
    """

    estimate: float
    sd: float
    lower: float
    upper: float

    def covers(self, value: float) -> bool:
        return self.lower <= value <= self.upper


@dataclass(frozen=True)
class Posterior:
    draws: Array  # draw by parameter
    weights: Array  # all positive, and adding up to 1
    effective_size: float
    method: str
    problem: str = ""  # why it cannot be trusted; empty if it can
    log_evidence: float = np.nan  # of the density as it was given
    pareto_k: float = np.nan  # of importance weights that have been smoothed

    @property
    def trusted(self) -> bool:
        return not self.problem

    @property
    def mean(self) -> Array:
        return self.weights @ self.draws

    @property
    def covariance(self) -> Array:
        centred = self.draws - self.mean
        return (self.weights * centred.T) @ centred

    def probability(self, holds: Array) -> float:
        return min(float(self.weights @ holds), 1.0)

    def quantiles(self, values: Array, levels: ArrayLike) -> Array:
        order = np.argsort(values)
        weights = self.weights[order]
        return np.interp(np.asarray(levels), np.cumsum(weights) - weights / 2, values[order])

    def summarise(self, values: Array, *, median: bool = False) -> Estimate:
        """Give the mean (or median) and equal-tailed interval of a quantity known at each draw."""
        mean = float(self.weights @ values)
        sd = float(np.sqrt(self.weights @ (values - mean) ** 2))
        # The i-th of n random draws has i / (n + 1) of the posterior below it, not (i - 1/2) / n.
        tail = 0.025 - (0.475 / max(self.effective_size, 25) if self.effective_size >= 0 else 0)
        lower, middle, upper = self.quantiles(values, [tail, 0.5, 1 - tail]).tolist()
        return Estimate(middle if median else mean, sd, lower, upper)

    def resample(self, size: int, random: np.random.Generator) -> Array:
        """Return `size` equally weighted draws."""
        return self.draws[resampled(self.weights, size, random)]


def resampled(weights: Array, size: int, random: np.random.Generator) -> Array:
    """Numbers drawn in proportion to their weights: systematically, but in random order."""
    positions = (np.arange(size) + random.random()) / size
    return random.permutation(np.searchsorted(np.cumsum(weights)[:-1], positions, "right"))


def evaluate(log_density: LogDensity, points: Array, problems: Array) -> Array:
    """The density, with points where it breaks down counted as impossible."""
    with np.errstate(all="ignore"):
        values = log_density(points, problems)
    return np.where(np.isfinite(values), values, -np.inf)


def summary_of(draws: Array, *, median: bool = True) -> Estimate:
    """Give the median (or mean), sd and 95% interval of equally weighted draws."""
    lower, middle, upper = np.quantile(draws, [0.025, 0.5, 0.975]).tolist()
    return Estimate(middle if median else float(draws.mean()), float(draws.std()), lower, upper)
