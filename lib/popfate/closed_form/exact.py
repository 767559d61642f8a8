"""The exact likelihood, with windows widened until the bound on their error is met."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL, POISSON, Data
from popfate.closed_form.forward import forward
from popfate.errors import InputError
from popfate.jit import kernel
from popfate.models.birth_death import MAX_SIZE
from popfate.models.logistic import BIRTH, BIRTH_SLOPE, DEATH, DEATH_SLOPE

ACCURACY = 1e-6  # of a log-likelihood: far less than could move a posterior
_SMALLEST_LEAK = 1e-280  # any smaller would come close to underflow
# Each survey multiplies the bound by about this much, where the model fits.
_BOUND_GROWTH = 2.2

Table = Callable[[int], tuple[Array, Array]]


class ExactFit(NamedTuple):
    log_likelihood: float
    error: float  # how much larger the true log-likelihood can be
    smallest_size: int
    last_size: Array  # probabilities, from `smallest_size` on


def exact_likelihood(data: Data, rates: Array, datasets: Array) -> Array:
    """Return log-likelihoods, as data set by point. Most need only the first, compiled try."""
    _check(data)
    out, unsettled = _first_tries(data, rates, datasets)
    for i, point in np.argwhere(unsettled):
        tables = [partial(logistic_table, c) for c in rates[i, point]]
        own = range(*data.series[datasets[i] : datasets[i] + 2])
        out[i, point] = sum(
            fit_series(data, s, tables[data.group[s]], wide=True).log_likelihood for s in own
        )
    return out


def _check(data: Data) -> None:
    if data.observation not in (POISSON, BINOMIAL):
        raise InputError("The exact likelihood is for poisson or binomial surveys. Use filter.")
    if (data.start_mean[data.start_variance == 0] % 1).any():
        raise InputError("The exact likelihood needs n0 to be a whole number.")


@kernel
def _first_settings(data: Data, series: int) -> tuple[float, float]:
    """The largest size that the surveys suggest, and the leak that usually meets the bound."""
    first, stop = data.rows[series], data.rows[series + 1]
    largest = ((data.counts[first:stop] + 30) / data.fraction[first:stop]).max()
    leak = ACCURACY / _BOUND_GROWTH ** min(
        max(stop - first, 12 if data.observation == BINOMIAL else 8), 30
    )
    return max(largest, data.start_mean[series]), leak


@kernel
def _first_tries(data: Data, rates: Array, datasets: Array) -> tuple[Array, Array]:
    out, unsettled = np.zeros(rates.shape[:2]), np.zeros(rates.shape[:2], dtype=np.bool_)
    for i, dataset in enumerate(datasets):
        for point in range(rates.shape[1]):
            for series in range(data.series[dataset], data.series[dataset + 1]):
                largest, leak = _first_settings(data, series)
                bound = np.inf
                if 8 * largest < MAX_SIZE:
                    births, deaths = logistic_table(
                        rates[i, point, data.group[series]], int(8 * largest)
                    )
                    value, bound, _, _ = forward(data, series, births, deaths, leak)
                    out[i, point] += value
                if not bound <= ACCURACY:
                    unsettled[i, point] = True
                    break
    return out, unsettled


def fit_series(data: Data, series: int, table: Table, wide: bool = False) -> ExactFit:
    """Widen a series' windows until its likelihood is accurate. `wide` skips a first try.
    `table(top)` gives birth and death rates at sizes 0 to `top`.
    """
    _check(data)
    largest, leak = _first_settings(data, series)
    leak = _smaller(leak) if wide else leak
    top, previous, value = 8 * largest, -np.inf, np.nan
    while True:
        if largest <= MAX_SIZE:
            value, bound, low, p = forward(data, series, *table(int(min(top, MAX_SIZE))), leak)
        if np.isnan(value):
            raise InputError(
                "These populations are too large or too fast for the exact likelihood. "
                "The filter is accurate at such sizes: use it instead."
            )
        error = float(np.log1p(bound))
        # Over a long series the strict bound is hopeless; a far wider window that changes
        # nothing is then the check.
        if error > ACCURACY and np.isfinite(value) and abs(value - previous) < ACCURACY / 100:
            error = abs(value - previous)
        if error <= ACCURACY or leak == _SMALLEST_LEAK:
            return ExactFit(value, error, low, p)
        top, leak, previous = 2 * top, _smaller(leak), value


def _smaller(leak: float) -> float:
    return max(leak**1.7, _SMALLEST_LEAK)


@kernel
def logistic_table(c: Array, top: int) -> tuple[Array, Array]:
    n = np.arange(top + 1.0)
    return n * np.maximum(c[BIRTH] - c[BIRTH_SLOPE] * n, 0.0), n * (c[DEATH] + c[DEATH_SLOPE] * n)
