"""The log-likelihood of one model, by any method that suits it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed
from popfate.closed_form.data import Likelihood, prepare
from popfate.closed_form.exact import exact_likelihood, fit_series
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.published import published_likelihood
from popfate.dynamics.draws import key_from
from popfate.dynamics.process import process_of, value_rows
from popfate.errors import InputError, require_choice, require_whole
from popfate.filters.master_equation import box_around, lattice_likelihood
from popfate.filters.moment import moment_filter
from popfate.filters.panel import Panel, panel_of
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
    """The log-probability of `counts`: one series, or series by time, with NaN where not surveyed.

    `times` and `fraction` may differ by survey. Without `n0`, the size at time 0, each series'
    first size is inferred. For a model of several species, they are the last axis of `counts`.
    """
    require_choice("method", method, (*LIKELIHOODS, "particle"))
    require_choice("observation", observation, ("poisson", "binomial"))
    if isinstance(model, Model):
        surveys, species = _by_species(len(model.species), times, counts, fraction)
        given = n0 is not None or None not in model.species.values()
        known = model.starting_sizes(n0) if given else np.array([*model.species.values()], float)
        if (surveys.count % 1).any() or (given and surveys.time.min() < 0):
            raise InputError("Counts must be whole numbers, and none may come before the start.")
        panel = panel_of(surveys, species, known, observation)[0]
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


def _of_a_file(model: Model, panel: Panel, method: str, particles: int, seed: Seed) -> float:
    process = process_of(model)
    values = value_rows(model, model.fixed_values, 1)
    key = key_from(seed)
    if method == "particle":
        # The mean of several filters has no bias either, and each has a lane to itself.
        filters = LANES if particles >= LANES**2 else 1
        each = particle_filter(
            process, panel, values.repeat(filters, 0), -(-particles // filters), key
        )
        return float(np.logaddexp.reduce(each.log_likelihood) - np.log(filters))
    if method != "exact":
        return float(moment_filter(process, panel, values, published=method == "published")[0][0])
    if model.has("environment_sd") or process.timed:
        raise InputError("With environment_sd or t in the model, use method='particle'.")
    trace = np.nan_to_num(moment_filter(process, panel, values, np.arange(panel.time.size))[1])
    width, before = 6.5, np.nan
    while box := box_around(process, panel, trace, width):
        found = float(lattice_likelihood(process, panel, box, values, key)[0].log_likelihood[0])
        if (found == before and width > _WIDE) or abs(found - before) < 1e-7:
            return found
        if np.isnan(found):
            break
        width, before = 1.4 * width, found
    raise InputError("These populations are too large for the exact likelihood. Use 'particle'.")
