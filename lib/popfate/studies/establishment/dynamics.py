"""Cells on how invasions unfold against a fixed resident."""

import numpy as np

from popfate.closed_form.moments import moment_curves
from popfate.exact.master import bounded_extinction_probability, size_distribution
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.simulation.gillespie import first_passage_times, sizes_at
from popfate.studies.establishment.design import LAST_DAY, SURVEY_DAY, invader

_TIMES = np.arange(10 * LAST_DAY + 1) / 10
_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
_EXAMPLES = 25
# Distributions are stored up to this size.
_SIZES = np.arange(2001)


def paths(streams: Streams, *, delta: float, alpha: float, n0: int, replicates: int) -> Fields:
    model = invader(delta, alpha)
    sizes = sizes_at(model, n0, _TIMES, replicates, streams("paths"))
    deterministic = moment_curves(model.coefficients, float(n0), _TIMES)[0]
    surveyed = np.flatnonzero(_TIMES == SURVEY_DAY)[0]
    target = round(deterministic[surveyed])
    passages = first_passage_times(
        model, n0=n0, target=target, until=LAST_DAY, replicates=replicates, seed=streams("paths")
    )
    # The path that most defies the deterministic outcome: the last to die, or the largest.
    defiance = (sizes[:, -1] == 0) * (sizes > 0).sum(axis=1) if alpha < 1 else sizes[:, -1]
    contrary = sizes[defiance.argmax()] if alpha != 1 and defiance.any() else _TIMES * np.nan
    exact = size_distribution(model, n0=n0, times=SURVEY_DAY).probability[0]
    found = np.bincount(sizes[:, surveyed], minlength=_SIZES.size)[: _SIZES.size] / replicates
    people, by_time = "individuals", ("time",)
    return {
        "time": Field(_TIMES, "time", "day", by_time),
        "level": Field(_LEVELS, "quantile level", dims=("level",)),
        "size": Field(_SIZES, "size on day 4", people, ("size",)),
        "deterministic": Field(deterministic, "deterministic size", people, by_time),
        "quantiles": Field(np.quantile(sizes, _LEVELS, axis=0), "size", people, ("level", "time")),
        "examples": Field(sizes[:_EXAMPLES], "example paths", people, ("example", "time")),
        "contrary": Field(contrary.astype(float), "path against the trend", people, by_time),
        "frequency": Field(found, "share of paths at each size on day 4", dims=("size",)),
        "exact": Field(
            np.pad(exact, (0, _SIZES.size))[: _SIZES.size], "exact probability", dims=("size",)
        ),
        "target": Field(target, "deterministic size on day 4, rounded", people),
        "passage_time": Field(
            passages, "first time at the target; infinite if not by day 10", "day", ("replicate",)
        ),
    } | averaged("mean", sizes.T, "mean size", people, by_time)


def predictability(
    streams: Streams, *, delta: float, alpha: float, n0: int, replicates: int, days: list[float]
) -> Fields:
    """The chance that a path has the deterministic outcome, which alpha = 1 does not have."""
    model = invader(delta, alpha)
    extinct = sizes_at(model, n0, days, replicates, streams("paths")).T == 0
    exact = bounded_extinction_probability(model, n0=n0, times=days)
    sign = np.sign(alpha - 1) or np.nan
    by_day = ("day",)
    return {
        "day": Field(days, "time", "day", by_day),
        "extinct": Field(extinct.sum(axis=1), "simulated paths extinct", dims=by_day),
        "p_extinct": Field(exact, "exact probability of extinction", dims=by_day),
        "exact": Field(0.5 + sign * (exact - 0.5), "exact predictability", dims=by_day),
    } | averaged("simulated", 0.5 + sign * (extinct - 0.5), "predictability", dims=by_day)
