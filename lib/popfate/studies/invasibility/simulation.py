"""Individual-based invasions: abundance series, and Monte Carlo chances.

A state has one column per path. Its rows are the invader's adults and, in the forest, the
invader's saplings and the resident's.
"""

import math

import numpy as np
from scipy.special import betaincinv

from popfate.arrays import Array
from popfate.dynamics.draws import draw_exponential, draw_uniform, key_from, seed_state
from popfate.errors import InputError
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Kernel, from_lanes, into_lanes
from popfate.lanes.primitives import LANE, local
from popfate.studies.invasibility.lottery import Forest, Lottery, Moran

Invasion = Lottery | Forest
Generator = np.random.Generator
_MAX_STEPS = 1_000_000


def abundance_series(
    model: Invasion, starts: Array, *, steps: int, ceiling: int, random: Generator
) -> Array:
    """Adults, series by time. A series ends (NaN) once extinct, or after it passes `ceiling`."""
    series = np.full((starts.size, steps + 1), np.nan)
    series[:, 0], state, active = starts, _start(model, starts, random), np.arange(starts.size)
    for time in range(1, steps + 1):
        state = _step(model, state, math.inf, random)
        series[active, time] = state[0]
        going = state[:2].any(axis=0) & (state[0] < ceiling)
        state, active = state[:, going], active[going]
    return series


def simulated_chance(
    model: Invasion, n0: int, target: int, *, paths: int, random: Generator, saplings: bool = True
) -> tuple[float, float, float]:
    """The share of paths that reach `target`, and its exact 95% interval (Clopper-Pearson).

    In the forest, invaders bring their usual bank of `saplings`, or none.
    """
    state, reached = _start(model, np.full(paths, n0), random), 0
    if not saplings:
        state[1] = 0
    for _ in range(_MAX_STEPS):
        reached += int((state[0] >= target).sum())
        state = state[:, state[:2].any(axis=0) & (state[0] < target)]
        if not state.size:
            lower = betaincinv(reached, paths - reached + 1, 0.025) if reached else 0.0
            upper = betaincinv(reached + 1, paths - reached, 0.975) if reached < paths else 1.0
            return reached / paths, float(lower), float(upper)
        state = _step(model, state, target, random)
    raise InputError(f"Some invasions were still undecided after {_MAX_STEPS:,} steps.")


def _start(model: Invasion, adults: Array, random: Generator) -> Array:
    if isinstance(model, Lottery):
        return adults[None]
    # The resident's usual bank of saplings, with the invader's in proportion to its adults.
    rates = model.recruitment[:, 1]
    per_adult = (rates / (1 + rates)).mean() / (1 - model.sapling_survival)
    return np.vstack(
        [adults, random.poisson(per_adult * np.array([adults, model.community - adults]))]
    )


def _step(model: Invasion, state: Array, target: float, random: Generator) -> Array:
    if isinstance(model, Forest):
        return _forest_step(model, state, random)
    n = state[0]
    noise = (
        random.standard_normal(n.size)
        if model.gaussian
        else 2 * random.integers(2, size=n.size) - 1
    )
    fitness = np.exp(model.s0 + model.sigma * noise)
    if isinstance(model, Moran):
        return _moran_step(model, n, fitness, target, random)[None]
    share = model.share_of_gaps(n, fitness)
    kept = random.binomial(n, 1 - model.delta * (1 - share))
    if model.community is None:
        return (kept + random.poisson(model.delta * n * fitness))[None]
    return (kept + random.binomial(model.community - n, model.delta * share))[None]


def _moran_step(
    model: Moran, sizes: Array, fitness: Array, target: float, random: Generator
) -> Array:
    order = np.argsort(
        sizes * (1 + fitness)
    )  # by their rate of change, as lanes wait for the busiest
    paths, after = into_lanes(np.column_stack([sizes, fitness])[order]), np.empty_like(sizes)
    _replace(paths, model.community, model.replacements, float(target), key_from(random))
    after[order] = from_lanes(paths, sizes.size)[:, 0]
    return after


@Kernel
def _replace(
    paths: Array, community: int, replacements: int, target: float, key: np.uint64
) -> None:
    """Make one step's replacements. A path is its size and its fitness."""
    state = local(4)
    for block in range(len(paths)):
        seed_state(state, key, block * LANES + LANE)
        n, fitness, left = paths[block, 0], paths[block, 1], float(replacements)
        while 0 < n < min(target, community):
            share = n * fitness / (n * fitness + community - n)
            up, down = (1 - n / community) * share, n / community * (1 - share)
            # Most replacements change nothing, so skip to the next that does.
            left -= np.floor(draw_exponential(state) / -math.log1p(-up - down)) + 1
            if left < 0:
                break
            n += 1 if draw_uniform(state) * (up + down) < up else -1
        paths[block, 0] = n


def _forest_step(model: Forest, state: Array, random: Generator) -> Array:
    adults = np.array([state[0], model.community - state[0]])
    seeds = (
        model.recruitment[random.integers(len(model.recruitment), size=state.shape[1])].T * adults
    )
    recruits = random.poisson(seeds / (1 + seeds.sum(axis=0) / model.community))
    saplings = random.binomial(state[1:], model.sapling_survival) + recruits
    survivors = random.binomial(adults, model.adult_survival)
    # With no saplings at all, gaps fall to the species as the adults stand.
    claims = np.where(saplings.any(axis=0), saplings, adults)
    won = random.binomial(model.community - survivors.sum(axis=0), claims[0] / claims.sum(axis=0))
    return np.vstack([survivors[0] + won, saplings])
