"""Random numbers in lanes, each with a stream of its own that no other lane disturbs.

The generator is xoshiro256++ seeded by SplitMix64 (Blackman & Vigna 2021). Its state is `local(4)`.
"""

import math
from typing import Any

import numpy as np

from popfate.arrays import Array, Seed
from popfate.lanes.functions import log_of_positive, sine_near_zero
from popfate.lanes.primitives import from_bits, word

# From this mean on, a Poisson draw is a rounded normal with its skew restored.
_NEARLY_NORMAL = 40
# A guided draw takes a count to be this much vaguer than it is, which keeps its weight bounded.
CAUTION = 1.3


def key_from(seed: Seed) -> np.uint64:
    return np.random.default_rng(seed).integers(2**64, dtype=np.uint64)


def seed_state(state: Array, key: Any, number: int) -> None:
    for i in range(4):
        z = word(key) + (word(number) * 4 + (i + 1)) * 0x9E3779B97F4A7C15
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB
        state[i] = z ^ (z >> 31)


def draw_uniform(state: Array) -> float:
    """Draw a uniform number strictly between 0 and 1."""
    a, b, c, d = state[0], state[1], state[2] ^ state[0], state[3] ^ state[1]
    total = a + state[3]
    drawn = ((total << 23) | (total >> 41)) + a
    state[0], state[1], state[2], state[3] = a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)
    return from_bits((drawn >> 12) | 0x3FF0000000000000) - (1 - 2.0**-53)


def draw_exponential(state: Array) -> float:
    return -log_of_positive(draw_uniform(state))


def draw_normal(state: Array) -> float:
    """Draw a standard normal, by Box & Muller (1958) on half a turn."""
    radius = math.sqrt(-2 * math.log(draw_uniform(state)))
    return radius * sine_near_zero(math.pi * (draw_uniform(state) - 0.5))


def guided_normal(sd: float, miss: float, precision: float, state: Array) -> tuple[float, float]:
    """Draw a standard normal z, given that sd z was seen as `miss` with that precision.

    Also returns log(prior density / proposal density), the weight that undoes the guidance.
    """
    z, log_weight = draw_normal(state), 0.0
    if precision:
        variance = 1 / (1 + precision * sd**2)
        plain, z = z, variance * precision * sd * miss + math.sqrt(variance) * z
        log_weight = (plain**2 - z**2 + math.log(variance)) / 2
    return z, log_weight


def draw_poisson(state: Array, mean: float) -> float:
    if not mean < _NEARLY_NORMAL:
        z = draw_normal(state)
        return max(np.rint(mean + math.sqrt(mean) * z + (z * z - 1) / 6), 0.0)
    count, term, left = 0.0, math.exp(-mean), draw_uniform(state)
    while left > term > 0:
        count, left = count + 1, left - term
        term *= mean / count
    return count


def draw_gamma(state: Array, shape: float) -> float:
    """Draw from a Gamma law of scale 1 (Marsaglia & Tsang 2000)."""
    boost = math.exp(-draw_exponential(state) / shape) if shape < 1 else 1.0
    d, v, rejected = shape + (shape < 1) - 1 / 3, 1.0, True
    while rejected:
        z = draw_normal(state)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        rejected = v <= 0 or -draw_exponential(state) > z * z / 2 + d * (1 - v + math.log(v))
    return d * v * boost


def negative_binomial(count: float, mean: float, excess: float) -> float:
    """log(count! P(count)), where the variance is mean (1 + excess)."""
    if excess <= 1e-14 * mean:
        return count * math.log(mean) - mean
    shape = mean / excess
    tail = -(shape + count) * math.log1p(excess)
    # The ratio of gamma functions: term by term while the shape is small, then by Stirling's
    # series, which is faster than lgamma and does not cancel at a large shape.
    product = 1.0
    while shape < 8 and count > 0:
        product, shape, count = product * mean, shape + 1, count - 1
        mean += excess
    if product != 1.0:
        tail += math.log(product)
    if count == 0:
        return tail
    high, low = 1 / (shape + count), 1 / shape
    rising = (shape + count - 0.5) * math.log1p(count * low) - count
    rising += (high - low) / 12 - (high**3 - low**3) / 360 + (high**5 - low**5) / 1260
    return rising + count * math.log(mean) + tail
