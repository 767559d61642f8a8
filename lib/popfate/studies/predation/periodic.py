"""The mean time to extinction under varying predators, from the master equation.

One period is solved again and again until the survivors' distribution repeats. The absorbed mass is
added up directly, never taken as one minus the rest, so the longest times stay right.
"""

import math
from collections.abc import Callable

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.exact.uniformisation import advance
from popfate.jit import kernel
from popfate.models.predation import RandomPredators, SeasonalPredators, Varying, split_table

# Seasons are held constant over slices of at most this phase; the error falls as its square.
_PHASE_STEP = 0.01
_SERIES_TOLERANCE, _REPEATS, _MAX_PERIODS = 1e-20, 1e-8, 2000
_LEVELS = 8  # Gauss-Legendre nodes over the random number of predators

# The distribution at a period's start -> that at its end, and the mean time alive during it.
Period = Callable[[Array], tuple[Array, float]]


def log10_mean_time_varying(model: Varying, start: Array) -> float:
    """From the probabilities `start` of each size, at time 0."""
    period = _seasons(model) if isinstance(model, SeasonalPredators) else _draws(model)
    p, alive, total = start, 1.0, 0.0
    for _ in range(_MAX_PERIODS):
        after, lived = period(p)
        absorbed, left = after[0], after[1:].sum()
        if left < 1e-12 * absorbed:
            return math.log10(total + alive * lived)
        following = np.r_[0.0, after[1:] / left]
        if np.allclose(following, p, rtol=_REPEATS, atol=1e-250) and absorbed > 0:
            return math.log10(total + alive * lived / absorbed)
        p, alive, total = following, alive * left, total + alive * lived
    raise InputError("The periodic master equation did not settle, or its time passes 1e300.")


def _seasons(model: SeasonalPredators) -> Period:
    births, deaths, eaten = split_table(model.prey)
    # Slices also stay within a prey lifetime, for the trapezoid rule on survival.
    slices = math.ceil(
        2 * math.pi / min(_PHASE_STEP, model.frequency / max(model.prey.birth, 1e-9))
    )
    levels = 1 - np.sin(2 * math.pi * (np.arange(slices) + 0.5) / slices)
    step = 2 * math.pi / model.frequency / slices
    return lambda p: _through(p, births, deaths, eaten, levels, step)


@kernel
def _through(
    p: Array, births: Array, deaths: Array, eaten: Array, levels: Array, step: float
) -> tuple[Array, float]:
    lived = 0.0
    for level in levels:
        lived += step / 2 * p[1:].sum()
        p = advance(p, births, deaths + level * eaten, step, _SERIES_TOLERANCE)[0]
        lived += step / 2 * p[1:].sum()
    return p, lived


def _draws(model: RandomPredators) -> Period:
    """Draws are independent, so one hold has the mean of their transition matrices."""
    births, deaths, eaten = split_table(model.prey)
    matrix, lived = np.zeros((births.size, births.size)), np.zeros(births.size)
    slices = math.ceil(2 * model.hold * max(model.prey.birth, 1e-9))
    for node, weight in zip(*np.polynomial.legendre.leggauss(_LEVELS), strict=True):
        for n, p in enumerate(np.eye(births.size)):
            after, time = _through(
                p, births, deaths, eaten, np.full(slices, 1 + node / 2), model.hold / slices
            )
            matrix[n] += weight / 2 * after
            lived[n] += weight / 2 * time
    for _ in range(20):  # a million holds make one period
        lived, matrix = lived + matrix @ lived, matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return lambda p: (p @ matrix, float(p @ lived))
