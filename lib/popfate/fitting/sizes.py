"""Random sizes from the moment filter's description of them."""

import numpy as np

from popfate.arrays import Array
from popfate.simulation.linear import LARGEST

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def draw_sizes(moments: Array, whole: bool, random: np.random.Generator) -> Array:
    """`moments` has a `Size` on its last axis. Whole sizes are negative binomial around the
    lognormal, or a rounded Gamma where that would be too wide."""
    centre, lognormal, gamma = np.moveaxis(np.nan_to_num(moments), -1, 0)
    mean = (centre * random.lognormal(0, np.sqrt(lognormal))).clip(1e-100, LARGEST)
    if not whole:
        return mean
    wide = gamma * mean > 1
    scale = (gamma * mean - wide).clip(1e-12, LARGEST)
    level = random.gamma(mean / scale, scale).clip(max=LARGEST)
    return np.where(wide, random.poisson(level), np.floor(level + random.random(level.shape)))
