"""How a structured population grows when it is rare (Caswell 2001, chapters 4, 5, 9 and 14)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from popfate.arrays import Array
from popfate.dynamics.structured.moments import RARE, Moments
from popfate.dynamics.structured.process import Structured, Values, step_length
from popfate.dynamics.structured.simulation import Simulation

_STATIONARY = 1e-6  # a growth rate so near 0 that a generation time is taken at its limit


class Matrices(NamedTuple):
    """By draw. For events, the first two are of rates, and the third is for one unit of time."""

    offspring: Array
    survivors: Array
    projection: Array


def mean_matrices(process: Structured, values: Values, draws: int) -> Matrices:
    with np.errstate(all="ignore"):
        offspring, survivors = map(np.nan_to_num, Moments(process, values, draws).when_rare())
    both = offspring + survivors
    return Matrices(offspring, survivors, both if process.discrete else expm(both))


def dominant_root(matrices: Array) -> Array:
    return np.linalg.eigvals(matrices).real.max(axis=-1)


def dominant_vector(matrix: Array) -> Array:
    """Return the right eigenvector of the largest root, scaled to sum to 1."""
    roots, vectors = np.linalg.eig(matrix)
    # Sites that are alike and apart have one root, and then all of their vectors count.
    tied = np.abs(roots - roots.real.max()) < 1e-9
    vector = np.abs(vectors[:, tied]).sum(axis=1)
    return np.where(vector > 1e-12 * vector.max(), vector, 0.0) / vector.sum()


def elasticities(matrix: Array, stable: Array, values: Array) -> Array:
    """Give the share of lambda that is due to each entry (Caswell's equation 9.72)."""
    parts = matrix * np.outer(values, stable)
    return parts / parts.sum() if parts.any() else np.full(matrix.shape, np.nan)


def generation_times(matrices: Matrices, growth: Array, discrete: bool) -> Array:
    """Return log(R0) / log(lambda), in steps; or NaN if none is born, or some never die."""
    offspring, survivors, _ = matrices
    deaths = discrete * np.eye(offspring.shape[-1]) - survivors
    # Those who never die, as in an absorbing last stage, would make the matrix singular.
    lifetimes = np.linalg.inv(deaths + 1e-12 * np.eye(offspring.shape[-1]))
    with np.errstate(all="ignore"):
        replacement = dominant_root(offspring @ lifetimes)
        times = np.log(replacement) / np.log(growth)
        for i in np.flatnonzero(np.abs(growth - 1) < _STATIONARY):
            matrix = matrices.projection[i]
            stable, values = dominant_vector(matrix), dominant_vector(matrix.T)
            times[i] = values @ stable / (values @ offspring[i] @ stable)
    return np.where(np.isfinite(times) & (times > 0) & (replacement < 1e9), times, np.nan)


def log_growth_of_paths(
    process: Structured, values: Values, stable: Array, paths: int, steps: int, key: int
) -> Array:
    """Simulate densities that are kept rare, and return each path's mean log growth in a step.

    The first fifth of the `steps` is left out, while the stages settle.
    """
    simulation = Simulation(process, values, np.tile(RARE * stable[:, None], paths), key)
    length, total = step_length(values) if process.discrete else 1.0, np.zeros(paths)
    for step in range(steps):
        simulation.advance(0.0, step * length, (step + 1) * length)
        rise = (simulation.sizes[:-1].sum(axis=0) / RARE).clip(1e-300)
        simulation.sizes[:-1] /= rise
        total += np.log(rise) * (step >= steps // 5)
    return total / (steps - steps // 5)
