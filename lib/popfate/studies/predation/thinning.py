"""Exact extinction times under varying predators, by thinning (Lewis & Shedler 1979)."""

import math

import numpy as np

from popfate.arrays import Array, Seed
from popfate.jit import kernel
from popfate.models.predation import SeasonalPredators, Varying, split_table


def extinction_times_varying(model: Varying, starts: Array, *, until: float, seed: Seed) -> Array:
    """One time per starting size. A path alive at `until` is censored, and its time is infinite."""
    frequency, hold = (
        (model.frequency, 0.0) if isinstance(model, SeasonalPredators) else (0.0, model.hold)
    )
    return _times(
        *split_table(model.prey), frequency, hold, starts, until, np.random.default_rng(seed)
    )


@kernel
def _times(
    births: Array,
    deaths: Array,
    eaten: Array,
    frequency: float,
    hold: float,
    starts: Array,
    until: float,
    random: np.random.Generator,
) -> Array:
    bound = births + deaths + (2.0 if frequency else 1.5) * eaten
    times = np.empty(starts.size)
    for replicate in range(starts.size):
        n, time = starts[replicate], 0.0
        level, drawn_for = 1.0, -1.0
        while n > 0 and time <= until:
            time += random.standard_exponential() / bound[n]
            choice = random.random() * bound[n] - births[n]
            if choice < deaths[n]:
                n += 1 if choice < 0 else -1
                continue
            # Only a candidate for predation needs the number of predators.
            if frequency:
                level = 1 - math.sin(frequency * time)
            elif time // hold != drawn_for:
                level, drawn_for = random.random() + 0.5, time // hold
            n -= choice - deaths[n] < level * eaten[n]
        times[replicate] = time if time <= until else np.inf
    return times
