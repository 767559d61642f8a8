"""Surveys, laid out for the likelihood kernels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from popfate.arrays import Array
from popfate.errors import InputError, require_choice, require_number
from popfate.observations.surveys import Surveys

# "none" takes count / fraction for the true size, as the thesis's uncorrected methods do.
OBSERVATIONS = ("poisson", "binomial", "lognormal", "none")
POISSON, BINOMIAL, LOGNORMAL, NONE = range(4)
# The Gamma shape of a first size that is not known: as vague as Jeffreys's prior.
VAGUE_SHAPE = 0.5


class Data(NamedTuple):
    """Surveys with all that a likelihood needs besides the rates.

    Series are split into data sets, which are fitted apart, and within a data set into groups
    (temperatures, say), each with its own rates.
    """

    time: Array
    counts: Array
    fraction: Array
    log_factorial: Array
    rows: Array  # bounds of each series' rows
    series: Array  # bounds of each data set's series
    group: Array
    start_time: Array
    start_mean: Array
    start_variance: Array
    observation: int
    detection_limit: float  # a lognormal zero is a value somewhere below this

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("observation",)


# (data, coefficients as data set by point by group by column, which data sets) -> log-likelihoods
Likelihood = Callable[[Data, Array, Array], Array]


def prepare(
    surveys: Surveys,
    *,
    n0: float | None,
    observation: str = "poisson",
    dataset: Array | None = None,
    group: Array | None = None,
) -> Data:
    """Lay out surveys. `dataset` (never decreasing) and `group` number each series, or are 0."""
    require_choice("observation", observation, OBSERVATIONS)
    if observation in ("poisson", "binomial") and (surveys.count % 1).any():
        raise InputError(f"Counts must be whole numbers under {observation} surveys.")
    rows = surveys.bounds
    first, zeros = rows[:-1], np.zeros(rows.size - 1, dtype=np.int64)
    dataset = zeros if dataset is None else dataset
    groups = zeros if group is None else group.astype(np.int64)
    seen = surveys.count[surveys.count > 0]
    detection_limit = float(seen.min()) if seen.size else 1.0
    if n0 is None:
        # A vague prior around the data set's pooled first counts, which the first survey updates.
        unseen = detection_limit / 2 if observation == "lognormal" else 0.5
        pooled = np.maximum(np.bincount(dataset, surveys.count[first]), unseen)
        mean = (pooled / np.bincount(dataset, surveys.fraction[first]))[dataset]
        start_time, variance = surveys.time[first], mean**2 / VAGUE_SHAPE
    else:
        require_number("n0", n0, above=0)
        if surveys.time.min() < 0:
            raise InputError("n0 is the size at time 0, but there is a survey before time 0.")
        start_time, mean, variance = np.outer([0.0, n0, 0.0], np.ones(zeros.size))
    return Data(
        surveys.time,
        surveys.count,
        surveys.fraction,
        gammaln(surveys.count + 1),
        rows,
        np.searchsorted(dataset, np.arange(dataset[-1] + 2)),
        groups,
        start_time,
        mean,
        variance,
        OBSERVATIONS.index(observation),
        detection_limit,
    )
