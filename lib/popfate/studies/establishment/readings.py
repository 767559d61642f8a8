"""What the sources leave open about their priors, and the fit under each reading."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.invader import InvaderFit
from popfate.models.laws import LogNormal
from popfate.models.logistic import Invader
from popfate.studies.establishment.design import CAPACITY

# The range over which the paper defines alpha (section 2.1).
LARGEST_ALPHA = 2.0


@dataclass(frozen=True, kw_only=True)
class SourceFit(InvaderFit):
    """Each reading but "closest" departs from the text's plainest sense in one point."""

    reading: str

    def largest_alpha(self, traits: Mapping[str, Any]) -> Any:
        if self.reading == "alpha up to N/K_R":
            return super().largest_alpha(traits)
        return LARGEST_ALPHA

    def quantities(self, points: Array) -> dict[str, Array]:
        q = super().quantities(points)
        if set(self.priors) != {"K"} or self.reading == "K moves birth and death":
            return q
        # Section 2.5 calls birth and death known here, and gives N no prior yet. That leaves K
        # only the invader's own crowding, unless N is taken to follow it.
        q |= {"birth": np.asarray(self.birth), "death": np.asarray(self.death)}
        if self.reading == "K moves N":
            return q
        known = self.capacity / q["K"]
        return q | {name: q[name] * known for name in ("alpha", "alpha_per_growth")}


def source_fit(
    model: Invader, reading: str = "closest", scenario: str = "known", sigma: float = 0.0
) -> SourceFit:
    fit = SourceFit(
        birth=model.birth,
        death=model.death,
        capacity=CAPACITY,
        resident=model.resident,
        priors={},
        reading=reading,
    )
    # The text calls sigma a width, and Table 1 a variance. Fig. 3 centres the mean on the truth.
    sd = math.sqrt(sigma) if reading == "sigma is a variance" else sigma
    median = 1.0 if reading == "median at the truth" else math.exp(-(sd**2) / 2)
    names = "" if scenario == "known" else scenario
    return replace(fit, priors={name: LogNormal(median * fit.traits[name], sd) for name in names})
