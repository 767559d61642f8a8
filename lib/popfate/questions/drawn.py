"""A model with no counts: draws of its parameters from their priors."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from popfate.arrays import Array
from popfate.errors import InputError, require_number
from popfate.fitting.space import ModelSpace
from popfate.models.formula import names_in
from popfate.models.model import SPECIAL, Model
from popfate.models.parameters import SCALES

_SURVEYS = ("survey_sd", "share_detected", "reading_sd", "reading_baseline")


class Drawn(NamedTuple):
    values: dict[str, Any]  # numbers; or arrays by draw, of those in doubt
    typical: dict[str, Any]  # at the priors' medians
    free: list[str]  # the parameters that have a prior, and bear on the population

    def repeated(self, times: int, draws: int | None = None) -> dict[str, Any]:
        """Give each of the first `draws` so many paths in a row."""
        return {k: v[:draws].repeat(times) if np.ndim(v) else v for k, v in self.values.items()}


def draw_parameters(model: Model, count: int, random: np.random.Generator) -> Drawn:
    """Draw by a Latin hypercube, which spreads few draws evenly."""
    for name in model.columns:
        raise model.unknown(name, ())
    acting = [
        name
        for name in (*model.used, *SPECIAL)
        if name in model.parameters and name not in _SURVEYS
    ]
    needed = set().union(*map(model.needed_for, acting))
    needed |= {
        n
        for name, prior in model.priors.items()
        if name in needed
        for n in names_in(*prior.arguments)
    }
    if lacking := sorted(needed & set(SCALES) - set(model.scales) - set(model.parameters)):
        raise InputError(
            f"Model {model.name} uses {', '.join(lacking)}, which only counts give. Write numbers "
            "in their place or under `scales`, or fit it with popfate forecast."
        )
    space = ModelSpace(model, dict.fromkeys(SCALES, 1.0) | model.scales)
    ranks = random.permuted(np.tile(np.arange(count)[:, None], len(space.names)), axis=0)
    points: Array = ndtri((ranks + random.random(ranks.shape)) / count)
    typical = SPECIAL | space.quantities(np.zeros(len(space.names)))
    for name in acting:
        least, most = 0 if name in SPECIAL else None, 1 if name == "release_survival" else None
        require_number(f"The parameter {name}", float(typical[name]), at_least=least, at_most=most)
    free = [name for name in space.names if name in needed]
    return Drawn(SPECIAL | space.quantities(points) if free else typical, typical, free)
