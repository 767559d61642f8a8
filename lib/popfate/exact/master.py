"""The distribution of sizes at any time, on as few states as a checked bound allows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, as_times
from popfate.errors import InputError, require_number, require_whole
from popfate.exact.general_chain import chain_distribution
from popfate.exact.uniformisation import advance
from popfate.models.birth_death import BirthDeath
from popfate.models.one_species import AnyModel, needs_general_chain, one_species

# Multiplications allowed for one interval: about a minute's work.
MAX_WORK = 1e11
# What the series may leave out; small enough to keep very small probabilities right.
_SERIES_TOLERANCE = 1e-300
# A multiplication inside a matrix product costs about this much of one in the series.
_MATRIX_COST = 0.1


class Distribution(NamedTuple):
    """`probability[t, n]` of size n, and at each time a bound on the mass that it lacks."""

    probability: Array
    lost: Array


def size_distribution(
    model: AnyModel, *, n0: int, times: ArrayLike, tolerance: float = 1e-10
) -> Distribution:
    """Solve the master equation for the probability of each size at each time.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        times: At which to give the distribution.
        tolerance: The most probability that may be lost to truncation.
    """
    n0, at = require_whole("n0", n0), as_times(times)
    require_number("tolerance", tolerance, above=0)
    if needs_general_chain(model := one_species(model)):
        return Distribution(*chain_distribution(model, n0, at, tolerance))
    for births, deaths in _growing_tables(model, n0):
        result = _solve(births, deaths, n0, at)
        if result.lost[-1] <= tolerance:
            break
    return result


def bounded_extinction_probability(
    model: BirthDeath, *, n0: int, times: ArrayLike, tolerance: float = 1e-9
) -> Array:
    """P(extinct by each time), with a relative error of at most `tolerance` from truncation.

    Removing the paths that pass the top state bounds it from below, and holding them there
    bounds it from above. The top rises until the two agree, often far below the ceiling.
    """
    n0, at = require_whole("n0", n0), as_times(times)
    require_number("tolerance", tolerance, above=0)
    if needs_general_chain(model):
        return chain_distribution(model, n0, at, tolerance, absorbing=True)[0][:, 0]
    for births, deaths in _growing_tables(model, n0):
        births[0] = 0.0  # with immigrants, extinction is the first time at zero
        removed = _solve(births, deaths, n0, at)
        lower = removed.probability[:, 0]
        if (removed.lost <= tolerance * lower).all():
            break
        upper = _solve(np.r_[births[:-1], 0.0], deaths, n0, at).probability[:, 0]
        if (upper - lower <= tolerance * lower + _SERIES_TOLERANCE).all():
            break
    return np.minimum(lower, 1.0)


def _growing_tables(model: BirthDeath, n0: int) -> Iterator[tuple[Array, Array]]:
    top, largest = n0 + 64 + int(8 * math.sqrt(n0)), model.largest_size(n0)
    while top < largest:
        yield model.table(top)
        top = int(1.5 * top)
    yield model.table(int(largest))


def _solve(births: Array, deaths: Array, n0: int, times: Array) -> Distribution:
    size, rate = births.size, float((births + deaths).max())
    p, lost = np.zeros(size), 0.0
    p[n0] = 1.0
    result = Distribution(np.empty((times.size, size)), np.empty(times.size))
    for row, duration in enumerate(np.diff(times, prepend=0.0).tolist()):
        halvings = math.ceil(math.log2(rate) + math.log2(duration)) if rate * duration > 1 else 0
        series_work = rate * duration * size
        squaring_work = _MATRIX_COST * halvings * size**3 + 500 * size**2
        if min(series_work, squaring_work) > MAX_WORK:
            raise InputError(
                f"The master equation needs {size:,} states over a time of {duration:g}, "
                "which is past its limit. Use a shorter time, or simulate."
            )
        if series_work <= squaring_work:
            p, _, left = advance(p, births, deaths, duration, _SERIES_TOLERANCE)
        else:
            moved = p @ _transition_matrix(births, deaths, duration, halvings)[:-1]
            p, left = moved[:-1], moved[-1]
        lost += left
        result.probability[row], result.lost[row] = p, lost
    return result


def _transition_matrix(births: Array, deaths: Array, duration: float, halvings: int) -> Array:
    """By repeated squaring, with one more state that collects what passes the top."""
    matrix = np.eye(births.size + 1)
    short = math.ldexp(duration, -halvings)
    for row in matrix[:-1]:
        row[:-1], _, row[-1] = advance(row[:-1].copy(), births, deaths, short, _SERIES_TOLERANCE)
    for _ in range(halvings):
        matrix = matrix @ matrix
        # Rounding in the row sums would otherwise double each time and swamp a slow extinction.
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix
