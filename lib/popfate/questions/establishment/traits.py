"""An invader whose own traits are known, against a resident of fixed size."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.invader import InvaderFit
from popfate.errors import InputError, require_number
from popfate.fitting.space import ModelSpace
from popfate.models.model import Model


@dataclass(frozen=True, kw_only=True)
class InvaderSpace(InvaderFit):
    """The establishment study's coordinates and priors, as a `Space`."""

    @property
    def names(self) -> list[str]:
        return ["growth_rate", *self.priors]

    @property
    def bounds(self) -> tuple[float, float] | None:
        return None if self.priors else self.growth_range

    def log_prior(self, points: Array) -> Array:
        return self._log_prior(points, self.quantities(points))

    def with_priors_of(self, model: Model) -> "InvaderSpace":
        """Add those of any noise or covariate that the model was given."""
        return replace(self, priors=self.priors | ModelSpace(model, model.scales).priors)

    def guesses(self, count: int, random: np.random.Generator) -> Array:
        traits = random.standard_normal((count, len(self.priors))) / 2
        return np.column_stack([random.uniform(*self.growth_range, count), traits])


def known_traits(traits: dict[str, Any], prior_sd: float | None) -> InvaderSpace | None:
    lacking = [f"--{name}" for name, value in traits.items() if value is None]
    if len(lacking) == len(traits) and prior_sd is None:
        return None
    if lacking:
        raise InputError(f"Known traits come as a set of four. Also give {', '.join(lacking)}.")
    death = require_number("--death", traits["death"], at_least=0)
    if require_number("--birth", traits["birth"]) <= death:
        raise InputError("--birth must be above --death: alone, the invader has to grow.")
    for name in ("capacity", "resident"):
        require_number(f"--{name}", traits[name], above=0)
    sd = require_number("--prior-sd", prior_sd or 0, at_least=0, at_most=3)
    return InvaderSpace(**traits, priors={}).doubting("KNr" if sd else "", sd)
