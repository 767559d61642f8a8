"""A one-species model is its birth and death rates."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_whole

# Rates are tabulated by size, so this bounds memory.
MAX_SIZE = 10_000_000


class BirthDeath(ABC):
    @abstractmethod
    def rates(self, n: Array) -> tuple[Array, Array]:
        """Births and deaths per unit time in populations of sizes `n`."""

    @property
    @abstractmethod
    def births_stop_at(self) -> float:
        """The size from which there are no births; infinite if there is none."""

    def largest_size(self, n0: int = 0) -> float:
        stop = self.births_stop_at
        return max(n0, math.ceil(stop)) if math.isfinite(stop) else math.inf

    def finite_top(self, n0: int = 0) -> int:
        """The largest size, for methods that visit every size."""
        if (top := self.largest_size(n0)) > MAX_SIZE:
            raise InputError(f"This needs a ceiling, and a start, of at most {MAX_SIZE:,}.")
        return int(top)

    def table(self, top: int) -> tuple[Array, Array]:
        """The rates at sizes 0 to `top`."""
        if top > MAX_SIZE:
            raise InputError(f"The population can pass {MAX_SIZE:,}, the largest size supported.")
        n = np.arange(top + 1, dtype=float)
        births, deaths = self.rates(n)
        return np.where(n < self.births_stop_at, births, 0.0), deaths


@dataclass(frozen=True, kw_only=True)
class Rates(BirthDeath):
    """Your own rate functions, for the whole population and not per head. Size 0 has no events.

    Args:
        birth: Births per unit time, as a function of the size.
        death: Deaths per unit time, likewise.
        ceiling: The size from which there are no births.
    """

    birth: Callable[[Any], Any]
    death: Callable[[Any], Any]
    ceiling: int

    def __post_init__(self) -> None:
        require_whole("ceiling", self.ceiling, at_least=1, at_most=MAX_SIZE)

    @property
    def births_stop_at(self) -> float:
        return self.ceiling

    def rates(self, n: Array) -> tuple[Array, Array]:
        alive = n > 0
        return (
            _evaluate("birth", self.birth, n, alive & (n < self.ceiling)),
            _evaluate("death", self.death, n, alive),
        )


def _evaluate(name: str, function: Callable[[Any], Any], n: Array, where: Array) -> Array:
    values = np.zeros(n.shape)
    try:
        values[where] = function(n[where])
    except (TypeError, ValueError):  # written for one size at a time
        values[where] = [function(size) for size in n[where].tolist()]
    bad = ~np.isfinite(values) | (values < 0)
    if bad.any():
        raise InputError(
            f"The {name} rate at size {n[bad][0]:g} is {values[bad][0]:g}. "
            "Rates must be finite and at least 0."
        )
    return values
