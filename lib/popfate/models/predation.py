"""Logistic prey of a generalist predator (Palamara's thesis, chapter 3)."""

from dataclasses import dataclass, fields, replace

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_number
from popfate.models.birth_death import BirthDeath


@dataclass(frozen=True, kw_only=True)
class Predation(BirthDeath):
    """Logistic prey (thesis eq. 3.3). A predator eats a n^(q+1) / (1 + a h n^(q+1)) per unit time.

    Args:
        birth: Births per head when rare.
        death: Deaths per head, without predators.
        ceiling: The size at which births stop.
        attack: a, each predator's attack rate.
        handling: h, the time that a predator spends on one prey. At 0 the response is type I.
        exponent: q, which is 0 for a type II response, and above 0 for type III.
        predators: The number of predators.
    """

    birth: float
    death: float
    ceiling: float
    attack: float = 0.0
    handling: float = 0.0
    exponent: float = 0.0
    predators: float = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            require_number(field.name, getattr(self, field.name), at_least=0)
        require_number("ceiling", self.ceiling, above=0)
        require_number("exponent", self.exponent, at_most=10)

    @property
    def births_stop_at(self) -> float:
        return self.ceiling

    def eaten(self, n: Array) -> Array:
        encounters = self.attack * n ** (self.exponent + 1)
        return self.predators * encounters / (1 + self.handling * encounters)

    def rates(self, n: Array) -> tuple[Array, Array]:
        return self.birth * n * np.maximum(1 - n / self.ceiling, 0), self.death * n + self.eaten(n)

    def _surplus(self, size: float) -> float:
        """The growth per head that predators must take to hold the prey at `size`."""
        surplus = self.birth * (1 - size / self.ceiling) - self.death
        if size <= 0 or surplus <= 0 or self.predators == 0:
            raise InputError(f"Predators can hold prey only below their capacity, not at {size:g}.")
        return surplus

    def handling_limits(self, size: float) -> tuple[float, float]:
        """h0, past which no attack rate holds the prey at `size`, and h1, past which that
        equilibrium is unstable (eq. 3.12, and eq. 3.11 without its misprinted factor)."""
        surplus, q = self._surplus(size), self.exponent
        steepness = self.birth / self.ceiling + q * surplus / size
        return self.predators / (size * surplus), self.predators * steepness / (
            (q + 1) * surplus**2
        )

    def holding(self, size: float) -> "Predation":
        """This model with the attack rate that makes `size` an equilibrium (eq. 3.10)."""
        surplus, limit = self._surplus(size), self.handling_limits(size)[0]
        if self.handling >= limit:
            raise InputError(f"To hold prey at {size:g}, handling must be below {limit:g}.")
        free = self.predators * (1 - self.handling / limit)
        return replace(self, attack=surplus / (size**self.exponent * free))


@dataclass(frozen=True)
class SeasonalPredators:
    """Predators number z (1 - sin(frequency t)) (thesis eq. 3.13)."""

    prey: Predation
    frequency: float


@dataclass(frozen=True)
class RandomPredators:
    """Predators are drawn anew, evenly from z / 2 to 3 z / 2, each time `hold` has passed."""

    prey: Predation
    hold: float


Varying = SeasonalPredators | RandomPredators


def split_table(prey: Predation) -> tuple[Array, Array, Array]:
    """Births, deaths without predators, and deaths by their mean number, at every size."""
    top = prey.finite_top()
    return *replace(prey, attack=0.0).table(top), prey.eaten(np.arange(top + 1.0))
