"""The log-likelihood of one model, by any method that suits it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed
from popfate.closed_form.data import Likelihood, prepare
from popfate.closed_form.exact import exact_likelihood, fit_series
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.published import published_likelihood
from popfate.dynamics.draws import key_from
from popfate.dynamics.layout import layout_of
from popfate.dynamics.process import process_of
from popfate.errors import InputError, require_choice, require_whole
from popfate.filters.master_equation import box_around, master_equation
from popfate.filters.moment import moment_filter
from popfate.filters.panel import Panel, Starts, panel_of
from popfate.filters.particle import particle_filter
from popfate.lanes.code import LANES
from popfate.models.logistic import LogisticForm
from popfate.models.model import Model
from popfate.models.one_species import AnyModel
from popfate.observations.surveys import Surveys

LIKELIHOODS: dict[str, Likelihood] = {
    "published": published_likelihood,
    "filter": filter_likelihood,
    "exact": exact_likelihood,
}
# Counts are called impossible only if no path within this many sds leads to them.
_WIDE = 20


def log_likelihood(
    model: AnyModel,
    *,
    times: ArrayLike,
    counts: ArrayLike,
    n0: Any = None,
    fraction: ArrayLike = 1.0,
    observation: str = "poisson",
    method: str = "exact",
    particles: int = 1000,
    seed: Seed = None,
) -> float:
    """Return the log-probability of the counts under a model whose parameters are all given.

    Args:
        model: A `Model`, or a one-species model such as `Logistic`.
        times: Of the surveys: one list for all series, or one time per count.
        counts: One series, or series by time, with NaN where not surveyed. Where a `Model` has
            several species, or several entries in `observe`, they are the last axis.
        n0: The size at time 0. Without it, each series' first size has a vague prior, and the two
            kinds of model differ by that. For a `Model` it is lognormal around the series' first
            count over its fraction, with a log-sd of 2. For the others it is a Gamma of shape 1/2
            around the mean of all first counts, which their closed forms need.
        fraction: The share of the habitat searched: one number, or one per count.
        observation: "poisson" or "binomial". A family in the model's `observe` replaces it.
        method: "exact" (the master equation), "particle", "filter" (moments) or "published".
        particles: How many, for the method "particle".
        seed: For the particles.
    """
    require_choice("method", method, (*LIKELIHOODS, "particle"))
    require_choice("observation", observation, ("poisson", "binomial"))
    if method == "published" and observation != "poisson":
        raise InputError("The published likelihood is for Poisson surveys. Use filter or exact.")
    if isinstance(model, Model):
        for name in model.survey_columns:
            raise model.unknown(name, ())
        surveys, channel = _by_species(len(model.observed), times, counts, fraction)
        shares = np.array([one.share for one in model.observed])
        surveys = replace(surveys, fraction=surveys.fraction * shares[channel])
        given = n0 is not None or None not in model.species.values()
        known = model.starting_sizes(n0) if given else np.array([*model.species.values()], float)
        if (surveys.count % 1).any() or (given and surveys.time.min() < 0):
            raise InputError("Counts must be whole numbers, and none may come before the start.")
        starts = Starts(known, bool(np.isnan(known).all()))
        # A time with no count still ends an interval of counted events.
        blanks = _every_time(surveys, times) if model.counters else None
        usual = "published" if method == "published" else observation
        panel = panel_of(model, surveys, channel, starts, blanks, usual=usual)[0]
        return _of_a_file(
            model, panel, method, require_whole("particles", particles, at_least=1), seed
        )
    if method == "particle":
        raise InputError("The particle filter is for a popfate.Model. Use method='exact'.")
    data = prepare(Surveys.of(times, counts, fraction), n0=n0, observation=observation)
    if method == "exact":
        fits = (fit_series(data, series, model.table) for series in range(data.group.size))
        return sum(fit.log_likelihood for fit in fits)
    if not isinstance(model, LogisticForm):
        raise InputError(f"The {method} likelihood needs logistic rates. Use method='exact'.")
    rates = model.coefficients[None, None, None]
    return float(LIKELIHOODS[method](data, rates, np.zeros(1, dtype=np.int64))[0, 0])


def _by_species(
    species: int, times: ArrayLike, counts: ArrayLike, fraction: ArrayLike
) -> tuple[Surveys, Array]:
    """All species' surveys as one set, and the species of each."""
    if species == 1:
        surveys = Surveys.of(times, counts, fraction)
        return surveys, np.zeros(surveys.time.size, dtype=int)
    table = np.asarray(counts, dtype=float)
    if table.shape[-2:] != (np.size(times), species):
        raise InputError("counts must be time by species, or series by time by species.")
    table = table.reshape(-1, *table.shape[-2:])
    Surveys.of(0.0, table.ravel(), np.broadcast_to(fraction, table.shape).ravel())  # checks them
    series, row, kind = np.nonzero(~np.isnan(table))
    shares = np.broadcast_to(np.asarray(fraction, dtype=float), table.shape)
    columns = np.asarray(times, float)[row], table[series, row, kind], shares[series, row, kind]
    return Surveys(np.unique(series, return_inverse=True)[1], *columns), kind


def _every_time(surveys: Surveys, times: ArrayLike) -> pd.DataFrame:
    rows = np.broadcast_to(times, (surveys.series[-1] + 1, np.shape(times)[-1]))
    series = np.repeat(np.arange(len(rows)), rows.shape[1])
    return pd.DataFrame({"series": series, "time": rows.ravel().astype(float)}).dropna()


def _of_a_file(model: Model, panel: Panel, method: str, particles: int, seed: Seed) -> float:
    process = process_of(model, counting=True)
    values = layout_of(model).rows(model.fixed_values, 1)
    key = key_from(seed)
    if method == "particle":
        # The mean of several filters has no bias either, and each has a lane to itself.
        filters = LANES if particles >= LANES**2 and not model.structured else 1
        each = particle_filter(
            process, panel, values.repeat(filters, 0), -(-particles // filters), key
        )
        return float(np.logaddexp.reduce(each.log_likelihood) - np.log(filters))
    if method != "exact":
        return float(moment_filter(process, panel, values)[0][0])
    if model.has("environment_sd") or process.timed or model.structured:
        raise InputError(
            "With environment_sd, t, steps, sites or catastrophes in the model, or over eight "
            "species, use method='particle'."
        )
    trace = np.nan_to_num(moment_filter(process, panel, values, np.arange(panel.time.size))[1])
    width, before = 6.5, np.nan
    while box := box_around(process, panel, trace, width):
        log_p = float(master_equation(process, panel, box, values, key)[0].log_likelihood[0])
        if (log_p == before and width > _WIDE) or abs(log_p - before) < 1e-7:
            return log_p
        if np.isnan(log_p):
            break
        width, before = 1.4 * width, log_p
    raise InputError("These populations are too large for the exact likelihood. Use 'particle'.")
