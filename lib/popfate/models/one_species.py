"""A model file of one species, with its parameters given, in the forms that exact methods take."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.birth_death import MAX_SIZE, BirthDeath
from popfate.models.model import Model

AnyModel = BirthDeath | Model
# Sizes are cut off where, in the long run, they are this many log units rarer than those below.
_DEPTH = 100


@dataclass(frozen=True)
class OneSpecies(BirthDeath):
    """A `Model` whose `rates` are gains and losses: births and deaths, if `single_steps`."""

    model: Model

    def __post_init__(self) -> None:
        name = self.model.name
        if len(self.model.species) > 1:
            raise InputError(f"This is for one species, and model {name} has several.")
        if self.model.discrete:
            raise InputError(f"This needs events, and model {name} has generations. Use simulate.")
        if self.model.fixed_values["environment_sd"]:
            raise InputError(f"This needs model {name} with environment_sd=0. Or use simulate.")

    @property
    def steps(self) -> Array:
        return self.model.changes[:, 0].astype(int)

    @property
    def single_steps(self) -> bool:
        return bool((abs(self.steps) == 1).all()) and "t" not in self.model.used

    def event_rates(self, n: Array, time: float | None = None) -> Array:
        if time is None and "t" in self.model.used:
            raise InputError(f"This needs steady rates, and those of {self.model.name} use t.")
        return self.model.rates(n[..., None], self.model.fixed_values | {"t": time})

    def rates(self, n: Array) -> tuple[Array, Array]:
        rates = self.event_rates(n)
        return rates @ self.steps.clip(0), rates @ (-self.steps).clip(0)

    @property
    def births_stop_at(self) -> float:
        return math.inf

    def table(self, top: int) -> tuple[Array, Array]:
        if top > MAX_SIZE:
            raise explosion(self.model, np.array([float(MAX_SIZE)]), self.model.fixed_values)
        return super().table(top)

    def finite_top(self, n0: int = 0) -> int:
        sizes = np.unique(np.geomspace(1, MAX_SIZE, 2000).round())
        start = int(sizes[np.subtract(*self.rates(sizes)) > 0].max(initial=max(n0, 1)))
        for reach in 64 * 4 ** np.arange(10):
            if start + reach > MAX_SIZE:
                break
            gained, lost = self.rates(np.arange(start, start + reach, dtype=float))
            with np.errstate(divide="ignore", invalid="ignore"):
                rarity = np.cumsum(np.where(gained > 0, np.log(lost / gained), np.inf))
            if (deep := rarity > _DEPTH * abs(self.steps).max()).any():
                return start + int(deep.argmax()) + int(abs(self.steps).max())
        raise InputError(f"Nothing holds model {self.model.name} below a size of {MAX_SIZE:,}.")


def explosion(model: Model, sizes: Array, values: dict[str, Any]) -> InputError:
    """Make the error for a size past the limit, naming the event that adds most."""
    added = model.rates(sizes, {"t": 0.0} | values) * model.changes[:, sizes.argmax()]
    return InputError(
        f"Model {model.name} explodes: the event {list(model.events)[added.argmax()]} takes it "
        f"past {sizes.max():,.0f}, the largest size supported."
    )


def one_species(model: AnyModel) -> BirthDeath:
    return OneSpecies(model) if isinstance(model, Model) else model


def needs_general_chain(model: BirthDeath) -> bool:
    """Whether events move it by more than one, or its rates change with time."""
    return isinstance(model, OneSpecies) and not model.single_steps
