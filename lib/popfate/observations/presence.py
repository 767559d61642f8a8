"""Seen or not. Each individual is found with the chance `fraction` on a visit, so

    visits with a sighting ~ Binomial(visits, 1 - (1 - fraction)^size).

Where the size is 0 or 1, this is the usual occupancy model, and `fraction` is its detection.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.observations.binomial import binomial_log_chance
from popfate.observations.family import Observation, Survey


def log_density(size: float, survey: Survey) -> float:
    sighting = -math.expm1(size * math.log1p(-survey.fraction)) if size > 0 else 0.0
    return binomial_log_chance(survey.count, survey.inputs[0], sighting)


def sample(sizes: Array, survey: Survey, random: np.random.Generator) -> Array:
    visits = np.asarray(survey.inputs[0]).astype(np.int64)
    return random.binomial(visits, 1 - (1 - survey.fraction) ** sizes)


def refuse(survey: Survey) -> tuple[Array, str]:
    visits = survey.inputs[0]
    why = (
        "is not a possible number of visits with a sighting. Presence is 0 or 1; for several "
        "visits in one row, give their whole number in a column `visits`."
    )
    return (survey.count > visits) | (visits % 1 > 0), why


FAMILY = Observation(
    "presence",
    "sightings, on one or more visits, of",
    log_density,
    sample,
    inputs=(("visits", 1.0),),
    refuse=refuse,
    scaled=False,
    thinning=True,
)
