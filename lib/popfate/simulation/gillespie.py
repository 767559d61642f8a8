"""Exact paths of a one-species model.

For one seed, `sizes_at`, `event_history` and `first_passage_times` all read the same paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed, as_times
from popfate.dynamics.events import Chain, Failed, Paths
from popfate.dynamics.machine_code import Formulas
from popfate.errors import InputError, require_number, require_whole
from popfate.models.birth_death import MAX_SIZE, BirthDeath
from popfate.models.community import Community
from popfate.models.formula import Formula
from popfate.models.logistic import ENVIRONMENT, LogisticForm
from popfate.models.one_species import AnyModel, OneSpecies, one_species


class History(NamedTuple):
    """Time 0 and the time of every event, with the size just after each."""

    times: Array
    sizes: Array


def sizes_at(model: BirthDeath, n0: int, times: ArrayLike, replicates: int, seed: Seed) -> Array:
    """Simulate sizes, as replicate by time."""
    return _paths(model, n0, seed).sizes_at(as_times(times), replicates)[..., 0].astype(np.int64)


def community_sizes_at(
    model: Community, n0: ArrayLike, times: ArrayLike, replicates: int, seed: Seed
) -> Array:
    """Simulate sizes, as replicate by time by species."""
    if ((start := model.starting_sizes(n0)) % 1).any():
        raise InputError("n0 must hold whole numbers.")
    paths = Paths(_competing(*model.per_head()), start.astype(float), seed, _too_large)
    return paths.sizes_at(as_times(times), replicates).astype(np.int64)


def first_passage_times(
    model: AnyModel, *, n0: int, target: int, until: float, replicates: int = 1, seed: Seed = None
) -> Array:
    """Simulate when each path first has size `target`; infinite if it has not by time `until`.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        target: The size to wait for.
        until: The time at which the simulation stops.
        replicates: How many independent paths.
        seed: A number or a NumPy generator. None gives new paths at each call.
    """
    n0, target = require_whole("n0", n0), require_whole("target", target)
    until = require_number("until", until, at_least=0)
    replicates = require_whole("replicates", replicates, at_least=1)
    paths = _paths(one_species(model), n0, seed)
    return paths.sizes_at(np.array([until]), replicates, float(target))[:, 0, 0]


def extinction_times(
    model: AnyModel, *, n0: int, until: float, replicates: int = 1, seed: Seed = None
) -> Array:
    """Simulate when each path dies out; infinite if it is still alive at time `until`.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        until: The time at which the simulation stops.
        replicates: How many independent paths.
        seed: A number or a NumPy generator. None gives new paths at each call.
    """
    return first_passage_times(
        model, n0=n0, target=0, until=until, replicates=replicates, seed=seed
    )


def event_history(
    model: AnyModel, *, n0: int, until: float, replicate: int = 0, seed: Seed = None
) -> History:
    """Simulate every birth and death of one path.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        until: The time at which the simulation stops.
        replicate: Which of the paths that this seed gives, counted from 0.
        seed: A number or a NumPy generator. None gives new paths at each call.
    """
    n0, replicate = require_whole("n0", n0), require_whole("replicate", replicate)
    until = require_number("until", until, at_least=0)
    log = _paths(one_species(model), n0, seed).history(until, replicate)
    return History(log[:, 0], log[:, 1].astype(np.int64))


def _paths(model: BirthDeath, n0: int, seed: Seed) -> Paths:
    start = np.array([float(n0)])
    if isinstance(model, OneSpecies):
        return Paths.of(model.model, start, seed)
    if isinstance(model, LogisticForm):  # its formulas are quicker than a table
        birth, birth_slope, death, death_slope = model.coefficients[:ENVIRONMENT, None]
        chain = _competing(birth, birth_slope[None], death, death_slope[None])
        return Paths(chain, start, seed, _too_large)

    def table(top: float) -> Chain:
        rates = np.array(model.table(int(min(top, model.largest_size(n0)))))
        return Chain(np.array([[1.0], [-1.0]]), None, rates, False, rates.shape[1] - 1.0)

    def longer(chain: Chain, _: Failed) -> Chain:
        return table(chain.top + 1 if chain.top == MAX_SIZE else min(4 * chain.top, MAX_SIZE))

    return Paths(table(max(n0, min(max(2 * n0, 1024), MAX_SIZE))), start, seed, longer)


def _competing(birth: Array, birth_slope: Array, death: Array, death_slope: Array) -> Chain:
    """Build the chain whose births and deaths per head are straight lines in all the sizes."""
    species, values, events = [f"n{i}" for i in range(birth.size)], {}, []
    for i, (own, step) in enumerate(zip(species, np.eye(birth.size), strict=True)):
        for sign, level, slopes in ((1, birth, -birth_slope), (-1, death, death_slope)):
            rate: Formula = f"{sign} {i}"
            values[f"{sign} {i}"] = level[i]
            for j, other in enumerate(species):
                values[f"{sign} {i} {j}"] = slopes[i, j]
                rate = ("+", rate, ("*", f"{sign} {i} {j}", other))
            events.append((("*", own, rate), tuple((sign * step + 0.0).tolist())))
    formulas = Formulas(tuple(events), tuple(species), tuple(values), True)
    changes = np.array([change for _, change in events])
    return Chain(changes, formulas, np.array([list(values.values())]), False, float(MAX_SIZE))


def _too_large(_chain: Chain, _failure: Failed) -> Chain:
    raise InputError(f"A population passed {MAX_SIZE:,}, the largest size supported.")
