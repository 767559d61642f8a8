"""One random generation of a model whose generations do not overlap.

The formula's mean is multiplied by the luck of the sex ratio and by the environment. The offspring
are then negative binomial, with variance mean (1 + overdispersion). As in `stepping.py`, draws may
be guided to a GOAL, and a PRECISION of infinity says that the size is known to be its exponential.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import (
    draw_gamma,
    draw_poisson,
    draw_uniform,
    guided_normal,
    negative_binomial,
)
from popfate.dynamics.hidden import draw_move
from popfate.dynamics.layout import ENVIRONMENT, FEMALES, GENERATION, HIDDEN, OVERDISPERSION, TIME
from popfate.dynamics.linear_noise import COST, GOAL, LARGEST, LOWEST, PRECISION, RATES, VECTORS
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process
from popfate.dynamics.stepping import make_whole

# Above this many adults, the number of females is normal.
_FEW_ADULTS = 40
MOST_GENERATIONS = 100_000  # in one interval


def generations(origin: float, start: float, stop: float, values: Array) -> int:
    """Count the generations between two times, each rounded to the nearest from `origin`."""
    first = np.floor((start - origin) / values[GENERATION] + 0.499)
    count = np.floor((stop - origin) / values[GENERATION] + 0.499) - first
    return int(min(count, MOST_GENERATIONS)) if count > 0 else 0


def breed(p: Process, n: Array, values: Array, w: Array, state: Array) -> float:
    """Draw the next generation. Return its log weight, or -inf if a mean is not finite."""
    v, log_weight, excess = w[VECTORS], 0.0, values[OVERDISPERSION]
    shocks, failed = values[ENVIRONMENT] ** 2 * values[GENERATION], False
    for i in range(n.size * p.whole):
        n[i] = make_whole(n[i], state)
    if p.hidden:
        last = draw_move(values, values[GENERATION], state)
    fill_rates(p, n, values, v[RATES])
    if p.hidden:
        values[HIDDEN] = last
    for i in range(n.size):
        mean, goal, doubt = v[RATES, i], v[GOAL, i], 1 / v[PRECISION, i]
        failed = failed or not mean < np.inf
        luck = p.whole * (1 + excess) / max(mean, 1.0)
        if values[FEMALES] > 0 and p.whole and mean > 0 and n[i] > 0:
            pull = 1 / (doubt + luck + shocks)
            factor, correction = _mothers(n[i], values[FEMALES], goal - math.log(mean), pull, state)
            mean, log_weight = mean * factor, log_weight + correction
        if shocks and mean > 0:
            sd = math.sqrt(shocks)
            z, correction = guided_normal(sd, goal - math.log(mean), 1 / (doubt + luck), state)
            mean, log_weight = mean * math.exp(sd * z), log_weight + correction
        n[i] = mean = min(mean, LARGEST)
        if p.whole and mean > 0:
            n[i], correction = _offspring(mean, excess, math.exp(goal), doubt, state)
            log_weight += correction
        v[LOWEST, i] = min(v[LOWEST, i], n[i])
        v[COST, 0] += 8
    return -np.inf if failed else log_weight


def _mothers(
    adults: float, share: float, miss: float, precision: float, state: Array
) -> tuple[float, float]:
    """Draw the females over the number expected, or 0 with no male; and a log weight."""
    variance = (1 - share) / (share * adults)
    if adults > _FEW_ADULTS:
        z, correction = guided_normal(math.sqrt(variance), miss, precision, state)
        return max(1 + math.sqrt(variance) * z, 0.0), correction
    pull = precision * variance / (1 + precision * variance)
    tilted = min(max(share * math.exp(pull * miss), share / 2), (1 + share) / 2)
    females = 0.0
    for _ in range(int(adults)):
        females += draw_uniform(state) < tilted
    correction = females * math.log(share / tilted)
    correction += (adults - females) * math.log((1 - share) / (1 - tilted))
    return (females < adults) * females / (share * adults), correction


def _offspring(
    mean: float, excess: float, goal: float, doubt: float, state: Array
) -> tuple[float, float]:
    """Draw the offspring, and a log weight. `doubt` is the variance of the goal's logarithm."""
    if doubt == 0:
        size = np.rint(goal)
        return size, negative_binomial(size, mean, excess) - math.lgamma(size + 1)
    aim, spread = mean, excess
    if doubt < np.inf:
        variance = mean * (1 + excess)
        gain = variance / (variance + doubt * goal * max(goal, mean))
        aim = mean + gain * (goal - mean)
        spread = max(variance * (1 - gain) / aim - 1, 0.0)
    level = spread * draw_gamma(state, aim / spread) if spread > 1e-9 else aim
    size = draw_poisson(state, level)
    if doubt == np.inf:
        return size, 0.0
    return size, negative_binomial(size, mean, excess) - negative_binomial(size, aim, spread)


def breed_until(
    p: Process, n: Array, values: Array, w: Array, times: tuple[float, float, float], state: Array
) -> bool:
    """Draw unguided generations, for the times of `generations`. False if a mean was not finite."""
    origin, start, stop = times
    first = generations(origin, origin, start, values)
    for k in range(generations(origin, start, stop, values)):
        values[TIME] = origin + (first + k) * values[GENERATION]
        if breed(p, n, values, w, state) < 0:
            return False
    return True
