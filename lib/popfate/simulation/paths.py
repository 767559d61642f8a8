"""Simulate any model, and survey the result."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed, as_times
from popfate.dynamics.draws import key_from
from popfate.dynamics.events import Paths
from popfate.dynamics.layout import layout_of
from popfate.dynamics.linear_noise import LARGEST
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import process_of
from popfate.dynamics.structured.checks import check_structure
from popfate.errors import InputError, require_choice, require_number, require_whole
from popfate.models.birth_death import BirthDeath
from popfate.models.community import Community
from popfate.models.model import Model
from popfate.models.one_species import explosion
from popfate.observations.family import Survey, family_named
from popfate.simulation.diffusion import diffusion_sizes
from popfate.simulation.gillespie import community_sizes_at, sizes_at

# Shocks from the environment come at least this often in a simulation.
_LEAST_SHOCKS = 20


def simulate(
    model: BirthDeath | Community | Model,
    *,
    n0: Any = None,
    times: ArrayLike,
    replicates: int = 1,
    seed: Seed = None,
    method: str = "exact",
) -> Array:
    """Simulate sizes, as replicate by time, and by species if there are several.

    Args:
        model: With all of its parameters given.
        n0: The size at time 0, or one for each species. A `Model` may have its own.
        times: At which to record the sizes.
        replicates: How many independent paths.
        seed: A number or a NumPy generator. None gives new paths at each call.
        method: "exact" draws every event, unless there is environmental noise or a hidden quantity.
            "diffusion" gives real numbers, at a cost that does not grow with the population, and
            is poor below some tens of individuals.
    """
    replicates = require_whole("replicates", replicates, at_least=1)
    exact = require_choice("method", method, ("exact", "diffusion")) == "exact"
    if isinstance(model, Model):
        sizes = _from_file(
            model, model.starting_sizes(n0), as_times(times), replicates, seed, exact
        )
        return sizes if len(model.species) > 1 else sizes[..., 0]
    if isinstance(model, Community):
        if exact:
            return community_sizes_at(model, n0, times, replicates, seed)
        return _diffusion(model, model.starting_sizes(n0), times, replicates, seed)
    if exact:
        return sizes_at(model, require_whole("n0", n0), times, replicates, seed)
    start = np.array([require_number("n0", n0, at_least=0)])
    return _diffusion(model, start, times, replicates, seed)[..., 0]


def _diffusion(
    model: BirthDeath | Community, start: Array, times: ArrayLike, replicates: int, seed: Seed
) -> Array:
    changes = np.vstack([np.eye(start.size), -np.eye(start.size)])
    return diffusion_sizes(
        lambda n, _: np.hstack(model.rates(n)), changes, start, times, replicates, seed
    )


def _from_file(
    model: Model, start: Array, times: Array, replicates: int, seed: Seed, exact: bool
) -> Array:
    values = model.fixed_values
    if model.structured:
        check_structure(process_of(model), values, start)
    if values["environment_sd"] or model.discrete or model.hidden or model.structured:
        grid = np.union1d(times, np.linspace(0, times[-1], _LEAST_SHOCKS + 1))
        sizes = future_sizes(
            process_of(model),
            layout_of(model).rows(values, replicates),
            np.tile(start, (replicates, 1)),
            grid,
            key_from(seed),
        ).sizes
        if not (sizes < LARGEST).all():
            last = np.argwhere(~(sizes < LARGEST))[0]
            raise explosion(model, np.nan_to_num(sizes[last[0], last[1]], nan=LARGEST), values)
        return sizes[:, np.searchsorted(grid, times)].astype(np.int64)
    if not exact:
        return diffusion_sizes(
            lambda n, time: model.rates(n, values | {"t": time}),
            *(model.changes, start, times, replicates, seed),
        )
    return Paths.of(model, start, seed).sizes_at(times, replicates).astype(np.int64)


def survey(
    sizes: ArrayLike, *, fraction: ArrayLike, observation: str = "poisson", seed: Seed = None
) -> Array:
    """Draw counts of true sizes, in an array of the same shape.

    Args:
        sizes: Whole numbers, as `simulate` gives them.
        fraction: The share of the habitat searched: one number, or one per survey.
        observation: "poisson" for samples; "binomial" if no individual can be counted twice.
        seed: A number or a NumPy generator. None gives new counts at each call.
    """
    require_choice("observation", observation, ("poisson", "binomial"))
    n, searched = np.asarray(sizes), np.asarray(fraction, dtype=float)
    if not ((searched > 0) & (searched <= 1)).all():
        raise InputError("fraction must be above 0 and at most 1.")
    if not ((n >= 0) & (n % 1 == 0)).all():
        raise InputError("sizes must be whole numbers, none below 0.")
    family = family_named(observation)
    plain = Survey(np.nan, searched, (0.0,) * len(family.inputs))
    return np.asarray(family.sample(n, plain, np.random.default_rng(seed)))
