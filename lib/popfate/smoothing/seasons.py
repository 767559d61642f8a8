"""Whether counts have a season, and how many harmonics it needs."""

from dataclasses import replace

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.observations.season import Season, waves
from popfate.smoothing.design import Design, Sample
from popfate.smoothing.laplace import Laplace
from popfate.smoothing.smoothed import knots_of, sample_of
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.durations import duration

_MOST_HARMONICS = 3
_PARTS = 12  # of a period, by which surveys are told to be of different seasons
_FEWEST_PERIODS = 1.5  # with fewer, a season cannot be told from a rise and fall
_CLEAR = np.log(10)  # a log Bayes factor that is worth the extra parameters
_SITES, _SURVEYS = 8, 1000  # which are enough to show a season
_KNOTS_PER_PERIOD = 4  # so that a size which only wanders can be fitted without one


def with_season(counts: Counts, given: float | str | None, look: bool = True) -> Counts:
    """Add the season of the period `given`. If there is none, `look` for a yearly one."""
    if isinstance(given, str) and given.lower() == "none":
        return counts
    if given is not None:
        period = duration("--season", given, counts.year)
        if len(counts.families) > 1 or not counts.families[0].scaled:
            raise InputError("--season is for one kind of count. Write this one in the model file.")
        if _parts_surveyed(counts.calendar_times, period).size < 2:
            raise InputError(
                f"--season: all surveys fall at one point of a period of {period:g} "
                f"{counts.unit}s, so they cannot show a season."
            )
        return replace(counts, season=_fitted(counts, period, least=1))
    # The swings of a census are births and deaths, and not a share that is there to be counted.
    look = look and len(counts.families) == 1 and not counts.families[0].thinning
    year = counts.year if counts.unit != "time unit" else None
    if not (look and year and _spans_seasons(counts, year)):
        return counts
    if counts.span >= _FEWEST_PERIODS * year:
        return replace(counts, season=_fitted(counts, year, least=0))
    if counts.origins is not None and counts.span > year / 2:
        counts.warnings.append(
            "The counts span too few years to tell a season from a trend, and none was fitted."
        )
    return counts


def _parts_surveyed(time: Array, period: float) -> Array:
    return np.unique(np.rint((time - time[0]) / period * _PARTS) % _PARTS)


def _spans_seasons(counts: Counts, year: float) -> bool:
    """Whether surveys fall in more than a few weeks of the year."""
    parts = _parts_surveyed(counts.calendar_times, year)
    return bool(np.diff(parts, append=parts[0] + _PARTS).max() < _PARTS - 2)


def _fitted(counts: Counts, period: float, least: int) -> Season | None:
    """Weigh each number of harmonics by the Savage-Dickey ratio, from one fit with them all."""
    time = counts.calendar_times
    most = int(np.clip(_parts_surveyed(time, period).size // 2, 1, _MOST_HARMONICS))
    sample = _best_surveyed(sample_of(counts)._replace(season=waves(time, period, most)))
    step = max(period / _KNOTS_PER_PERIOD, counts.scales["short_gap"])
    laplace = Laplace(design := Design(sample, knots_of(sample, step)))
    values = laplace.values(laplace.near_peak()[0])
    mode, terms = laplace.mode(values), design.season
    mean = mode.effects.shared[terms]
    covariance = np.linalg.inv(mode.normal.root @ mode.normal.root.T)[terms, terms]
    prior = np.diagonal(design.prior(values).shared)[terms]

    def log_evidence(harmonics: int) -> float:
        rest = slice(2 * harmonics, None)
        distance = mean[rest] @ np.linalg.solve(covariance[rest, rest], mean[rest])
        volume = np.linalg.slogdet(covariance[rest, rest])[1] + np.log(prior[rest]).sum()
        return float(-(distance + volume) / 2 - _CLEAR * harmonics)

    if not (harmonics := max(range(least, most + 1), key=log_evidence)):
        return None
    coefficients, phases = mean[: 2 * harmonics], np.unique(time % period)
    peak = phases[np.argmax(waves(phases, period, harmonics) @ coefficients)]
    return Season(period, float(peak), coefficients)


def _best_surveyed(sample: Sample) -> Sample:
    seen = np.bincount(sample.site, sample.value > 0)
    rows = np.flatnonzero(np.isin(sample.site, np.argsort(-seen, kind="stable")[:_SITES]))
    if rows.size > _SURVEYS:  # not every n-th, which could fall in one season
        rows = np.sort(np.random.default_rng(0).choice(rows, _SURVEYS, replace=False))
    return sample.of_rows(rows)
