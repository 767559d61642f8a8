"""Logistic rates that follow the Arrhenius law (Palamara's thesis, eq. 1.1 and 1.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array
from popfate.errors import require_number
from popfate.models.logistic import Logistic

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15


def inverse_energy(celsius: ArrayLike) -> Array:
    """1 / (k_B T), in 1/eV."""
    return 1 / (BOLTZMANN * (np.asarray(celsius) + ZERO_CELSIUS))


def warming(celsius: ArrayLike, reference: float) -> Array:
    """Return x, such that a rate with activation energy E is exp(E x) of that at `reference`."""
    return inverse_energy(reference) - inverse_energy(celsius)


@dataclass(frozen=True, kw_only=True)
class Arrhenius:
    """Logistic rates that follow the Arrhenius law of temperature.

    Args:
        birth: Births per head when rare, at `reference`.
        death: Deaths per head, at `reference`.
        ceiling: The size at which births stop, at `reference`.
        energy: The activation energy, in eV, by which warming raises r.
        capacity_energy: That by which it lowers K. Default: `energy`.
        reference: A temperature, in °C.
    """

    birth: float
    death: float
    ceiling: float
    energy: float
    capacity_energy: float | None = None
    reference: float = 28.0

    def __post_init__(self) -> None:
        for name in ("energy", "capacity_energy"):
            require_number(name, getattr(self, name) or 0, at_least=-20, at_most=20)
        require_number("reference", self.reference, above=-ZERO_CELSIUS)
        self.at(self.reference)

    def at(self, celsius: float) -> Logistic:
        """Return the rates at a temperature. In the cold, births stop above `ceiling`."""
        x = warming(require_number("temperature", celsius, above=-ZERO_CELSIUS), self.reference)
        on_capacity = self.energy if self.capacity_energy is None else self.capacity_energy
        speed, crowding = np.exp([self.energy * x, on_capacity * x]).tolist()
        return Logistic(
            birth=self.birth * speed,
            death=self.death * speed,
            ceiling=self.ceiling,
            birth_crowding=crowding,
        )
