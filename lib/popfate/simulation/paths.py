"""Simulate any model, and survey the result."""

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed
from popfate.errors import InputError, require_choice, require_number, require_whole
from popfate.models.birth_death import BirthDeath
from popfate.models.community import Community
from popfate.simulation.community import community_sizes_at
from popfate.simulation.diffusion import diffusion_sizes
from popfate.simulation.gillespie import sizes_at


def simulate(
    model: BirthDeath | Community,
    *,
    n0: ArrayLike,
    times: ArrayLike,
    replicates: int = 1,
    seed: Seed = None,
    method: str = "exact",
) -> Array:
    """Sizes, replicate by time (by species, for a community), from `n0` at time 0.

    "exact" draws every event. "diffusion" gives real numbers, at a cost that does not grow with
    the population, and is poor below some tens of individuals.
    """
    replicates = require_whole("replicates", replicates, at_least=1)
    if require_choice("method", method, ("exact", "diffusion")) == "diffusion":
        return _diffusion(model, n0, times, replicates, seed)
    if isinstance(model, Community):
        return community_sizes_at(model, n0, times, replicates, seed)
    return sizes_at(model, require_whole("n0", n0), times, replicates, seed)


def _diffusion(
    model: BirthDeath | Community, n0: ArrayLike, times: ArrayLike, replicates: int, seed: Seed
) -> Array:
    several = isinstance(model, Community)
    if isinstance(model, Community):
        start = model.starting_sizes(n0)
    else:
        start = np.array([require_number("n0", n0, at_least=0)])
    changes = np.vstack([np.eye(start.size), -np.eye(start.size)])
    sizes = diffusion_sizes(
        lambda n: np.hstack(model.rates(n)), changes, start, times, replicates, seed
    )
    return sizes if several else sizes[..., 0]


def survey(
    sizes: ArrayLike, *, fraction: ArrayLike, observation: str = "poisson", seed: Seed = None
) -> Array:
    """Counts from searching `fraction` of the habitat: one fraction, or one per survey."""
    require_choice("observation", observation, ("poisson", "binomial"))
    n, searched = np.asarray(sizes), np.asarray(fraction, dtype=float)
    if not ((searched > 0) & (searched <= 1)).all():
        raise InputError("fraction must be above 0 and at most 1.")
    if not ((n >= 0) & (n % 1 == 0)).all():
        raise InputError("sizes must be whole numbers, none below 0.")
    random = np.random.default_rng(seed)
    if observation == "poisson":
        return np.asarray(random.poisson(searched * n))
    return np.asarray(random.binomial(n.astype(np.int64), searched))
