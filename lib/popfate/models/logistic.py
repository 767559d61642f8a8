"""Models whose rates per head are linear in the size."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array
from popfate.errors import require_number
from popfate.models.birth_death import BirthDeath

# Columns of a coefficient array:
# B = n max(BIRTH - BIRTH_SLOPE n, 0) and D = n (DEATH + DEATH_SLOPE n).
# ENVIRONMENT is the variance of the growth rate per unit time; SURVEY_SD is for lognormal surveys.
BIRTH, BIRTH_SLOPE, DEATH, DEATH_SLOPE, ENVIRONMENT, SURVEY_SD = range(6)


def coefficients(
    birth: ArrayLike,
    birth_slope: ArrayLike,
    death: ArrayLike,
    death_slope: ArrayLike = 0.0,
    environment: ArrayLike = 0.0,
    survey_sd: ArrayLike = 0.0,
) -> Array:
    """Stack the coefficients of many models, with the columns above on a new last axis."""
    columns = (np.maximum(birth, 0.0), birth_slope, death, death_slope, environment, survey_sd)
    stacked = np.empty((*np.broadcast_shapes(*map(np.shape, columns)), len(columns)))
    for place, column in enumerate(columns):
        stacked[..., place] = column
    return stacked


class LogisticForm(BirthDeath):
    @property
    @abstractmethod
    def coefficients(self) -> Array: ...

    def rates(self, n: Array) -> tuple[Array, Array]:
        c = self.coefficients
        return n * np.maximum(c[BIRTH] - c[BIRTH_SLOPE] * n, 0), n * (c[DEATH] + c[DEATH_SLOPE] * n)

    @property
    def growth_rate(self) -> float:
        """The growth rate per head when rare."""
        c = self.coefficients
        return float(c[BIRTH] - c[DEATH])

    @property
    def capacity(self) -> float:
        """The deterministic equilibrium; 0 if the population cannot grow."""
        c = self.coefficients
        crowding = float(c[BIRTH_SLOPE] + c[DEATH_SLOPE])
        if self.growth_rate <= 0:
            return 0.0
        return self.growth_rate / crowding if crowding else math.inf


@dataclass(frozen=True, kw_only=True)
class Logistic(LogisticForm):
    """The stochastic logistic process (Palamara's thesis, eq. 1.9).

    B = birth n (1 - birth_crowding n / ceiling) and D = death n (1 + death_crowding n / ceiling).

    Args:
        birth: Births per head when rare.
        death: Deaths per head when rare.
        ceiling: The size at which births stop, if `birth_crowding` is 1.
        birth_crowding: How strongly crowding lowers births.
        death_crowding: How strongly it raises deaths.
    """

    birth: float
    death: float
    ceiling: float
    birth_crowding: float = 1.0
    death_crowding: float = 0.0

    def __post_init__(self) -> None:
        for name in ("birth", "death", "birth_crowding", "death_crowding"):
            require_number(name, getattr(self, name), at_least=0)
        require_number("ceiling", self.ceiling, above=0)

    @property
    def births_stop_at(self) -> float:
        return self.ceiling / self.birth_crowding if self.birth_crowding else math.inf

    @property
    def coefficients(self) -> Array:
        return coefficients(
            self.birth,
            self.birth * self.birth_crowding / self.ceiling,
            self.death,
            self.death * self.death_crowding / self.ceiling,
        )


@dataclass(frozen=True, kw_only=True)
class Invader(LogisticForm):
    """An invader against a resident of fixed size (Palamara et al. 2016, eq. 2).

    B = birth n (1 - (n + alpha resident) / ceiling), clipped at zero, and D = death n.

    Args:
        birth: Births per head when rare and alone.
        death: Deaths per head.
        ceiling: The size at which births stop, when alone.
        alpha: The competition coefficient: how many invaders one resident counts as.
        resident: The resident's size.
    """

    birth: float
    death: float
    ceiling: float
    alpha: float
    resident: float

    def __post_init__(self) -> None:
        for name in ("birth", "death", "alpha", "resident"):
            require_number(name, getattr(self, name), at_least=0)
        require_number("ceiling", self.ceiling, above=0)

    @property
    def births_stop_at(self) -> float:
        return max(self.ceiling - self.alpha * self.resident, 0.0)

    @property
    def coefficients(self) -> Array:
        slope = self.birth / self.ceiling
        return coefficients(slope * self.births_stop_at, slope, self.death)
