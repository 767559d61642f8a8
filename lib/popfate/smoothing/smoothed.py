"""Draws of every site's size at common times, given all the counts."""

from dataclasses import dataclass

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.inference.posterior import Estimate, Posterior
from popfate.models.laws import values_at
from popfate.smoothing.design import LEVEL, Design, Sample
from popfate.smoothing.laplace import Laplace
from popfate.tables.contents.counts import STATED_ERROR, Counts

# Past these, a fit would take over 2 GB.
MOST_SURVEYS, MOST_SIZES = 400_000, 400_000
_MOST_KNOTS = 150
_MOST_WORK = 2e7  # surveys times knots
_FEWEST_YEARS = 4  # over fewer, sizes are given at each usual gap and not each year
_DRAWS, _FEWEST_DRAWS, _MOST_DRAWN = 2400, 480, 6e6  # the last is draws times sizes
_LARGEST_LOG = 80  # which single precision can hold


@dataclass(frozen=True)
class Smoothed:
    """Arrays have the draws on their last axis. With a season, sizes are those at its peak."""

    times: Array
    sizes: Array  # time by site
    site_sd: Array  # by site
    shared_sd: Array
    memory: Array
    season: Array  # by term
    own_season: Array  # by site and term, what it adds to those
    methods: Array  # log factors
    spreads: dict[str, Estimate]
    posterior: Posterior  # of the spreads


def sample_of(counts: Counts) -> Sample:
    surveys, columns = counts.surveys, counts.survey_columns
    if surveys.time.size > MOST_SURVEYS:
        raise InputError(f"A trend takes up to {MOST_SURVEYS:,} surveys. Use --by or --where.")
    nothing = np.empty((surveys.time.size, 0))
    methods = counts.methods.fitted.values() if counts.methods else ()
    return Sample(
        surveys.series,
        surveys.time,
        surveys.count,
        surveys.fraction,
        columns.get(STATED_ERROR, np.zeros(surveys.time.size)),
        counts.season.terms(counts.calendar_times) if counts.season else nothing,
        np.column_stack([nothing, *(columns[name] for name in methods)]),
        counts.families[0].name,
    )


def knots_of(sample: Sample, step: float) -> Array:
    """Space times evenly from the first survey to the last: a `step` apart, if few enough."""
    first, last, sites = sample.time.min(), sample.time.max(), sample.site[-1] + 1
    most = int(min(_MOST_KNOTS, _MOST_WORK / sample.time.size, MOST_SIZES / sites))
    if most < 2:
        raise InputError(f"A trend takes up to {MOST_SIZES // 2:,} series. Use --by or --where.")
    steps = max(round((last - first) / step), 1)
    return np.linspace(first, last, 1 + round(steps / np.ceil(steps / (most - 1))))


def usual_step(counts: Counts) -> float:
    """A year, or a season's period; or the usual gap, if the counts span few of those."""
    gap, year = counts.scales["short_gap"], counts.year if counts.unit != "time unit" else None
    period = counts.season.period if counts.season else year
    return period if period and np.ptp(counts.surveys.time) >= _FEWEST_YEARS * period else gap


def smooth(sample: Sample, knots: Array, random: np.random.Generator) -> Smoothed:
    design = Design(sample, knots)
    laplace = Laplace(design)
    posterior = laplace.posterior(random)
    count = int(np.clip(_MOST_DRAWN / (design.sites * knots.size), _FEWEST_DRAWS, _DRAWS))
    batches = []
    for values, effects in laplace.draws(posterior, count, random):
        ones = np.ones(effects.shared.shape[1])
        log_sizes = design.log_sizes(effects).astype(np.float32)
        batches.append(
            {
                "sizes": np.exp(log_sizes.clip(-_LARGEST_LOG, _LARGEST_LOG)),
                "memory": values["memory"] * ones,
                "site_sd": np.outer(values["site_sd"] * design.site_scales(values), ones),
                "shared_sd": values["shared_sd"] * ones,
                "season": effects.shared[design.season],
                "own_season": effects.own[:, LEVEL + 1 :].astype(np.float32),
                "methods": effects.shared[design.methods],
            }
        )
    drawn = {name: np.concatenate([one[name] for one in batches], axis=-1) for name in batches[0]}
    spreads = {
        name: posterior.summarise(values, median=True)
        for name, values in values_at(laplace.priors, posterior.draws).items()
    }
    return Smoothed(knots, **drawn, spreads=spreads, posterior=posterior)
