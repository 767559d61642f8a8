"""Invasions of the forest by adults that bring no saplings with them."""

import numpy as np
from scipy.stats import binomtest

from popfate.models.lottery import Forest
from popfate.simulation.invasion import _start, _step


def chance_without_saplings(
    model: Forest, n0: int, target: int, *, paths: int, random: np.random.Generator
) -> tuple[float, float, float]:
    """The share of paths that reach `target`, and its exact 95% interval."""
    state, reached = _start(model, np.full(paths, n0), random), 0
    state[1] = 0
    while state.size:
        state = _step(model, state, target, random)
        reached += int((state[0] >= target).sum())
        state = state[:, state[:2].any(axis=0) & (state[0] < target)]
    lower, upper = binomtest(reached, paths).proportion_ci()
    return reached / paths, lower, upper
