"""Closed populations that fail by mechanisms which none of popfate's models has.

Each has discrete generations, Poisson offspring, good and bad periods, and Beverton-Holt crowding.
All that differs is how its fortunes change.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array


class Habitat(NamedTuple):
    multiplier: float  # offspring per head when rare, at first
    capacity: float
    pace: float  # the generations that its mechanism takes to become lethal, roughly


# From a habitat and the sizes so far: the factors on the multiplier and on the room.
Mechanism = Callable[[Habitat, Array], tuple[float, float]]


def _food_runs_out(habitat: Habitat, sizes: Array) -> tuple[float, float]:
    """Each individual eats from a store that is never renewed."""
    left = np.exp(-sizes.sum() / (habitat.capacity * habitat.pace / 1.5))
    return 1.5 * left / (0.5 + left), 1.0


def _habitat_shrinks(habitat: Habitat, sizes: Array) -> tuple[float, float]:
    """The same area is lost in every generation."""
    return 1.0, max(1 - sizes.size / (1.5 * habitat.pace), 1e-4)


def _inbreeding(habitat: Habitat, sizes: Array) -> tuple[float, float]:
    """Fitness falls with Wright's coefficient, which grows fastest in small generations."""
    effective = habitat.pace * sizes.clip(1) / habitat.capacity + 0.5
    return float(np.exp(-2.5 * (1 - np.prod(1 - 1 / (4 * effective))))), 1.0


def _sudden_collapse(habitat: Habitat, sizes: Array) -> tuple[float, float]:
    """A disease or a predator arrives, and stays."""
    return (0.6 / habitat.multiplier if sizes.size > habitat.pace else 1.0), 1.0


MECHANISMS: dict[str, Mechanism] = {
    "food runs out": _food_runs_out,
    "habitat shrinks": _habitat_shrinks,
    "inbreeding": _inbreeding,
    "sudden collapse": _sudden_collapse,
    "none": lambda habitat, sizes: (1.0, 1.0),  # the control: it stays regulated
}


def counts_of(mechanism: str, surveys: int, random: np.random.Generator) -> Array:
    """Simulate one population, and a scattered sample of it in each generation."""
    capacity = np.exp(random.uniform(np.log(30), np.log(1000)))
    habitat = Habitat(random.uniform(1.3, 2.2), capacity, random.uniform(7, 18))
    environment, scatter = random.uniform(0.05, 0.3, 2)
    sizes = np.array([random.poisson(capacity * random.uniform(0.4, 1))])
    while sizes.size < surveys:
        fitness, room = MECHANISMS[mechanism](habitat, sizes)
        crowding = 1 + (habitat.multiplier - 1) * sizes[-1] / (capacity * room)
        mean = sizes[-1] * habitat.multiplier * fitness / crowding
        sizes = np.append(sizes, random.poisson(mean * random.lognormal(0, environment)))
    return random.poisson(sizes * random.lognormal(0, scatter, surveys))
