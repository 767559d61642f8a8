"""Cells with a varying number of predators (thesis section 3.3.5)."""

from dataclasses import replace
from typing import Any

import numpy as np

from popfate.exact.equilibria import fixed_points
from popfate.exact.lifetimes import quasi_stationary
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.models.predation import Predation, RandomPredators, SeasonalPredators, Varying
from popfate.studies.predation.constant import PREY
from popfate.studies.predation.periodic import log10_mean_time_varying
from popfate.studies.predation.thinning import extinction_times_varying

_EQUILIBRIUM = 50


def _prey(exponent: float, handling: float, predators: int) -> Predation:
    model = replace(PREY, exponent=exponent, handling=handling * predators, predators=predators)
    return model.holding(_EQUILIBRIUM)


def seasonal(
    streams: Streams,
    *,
    exponent: float,
    handling: float,
    predators: int,
    frequency: float,
    **simulation: Any,
) -> Fields:
    return _compare(
        SeasonalPredators(_prey(exponent, handling, predators), frequency), streams, **simulation
    )


def random(
    streams: Streams,
    *,
    exponent: float,
    handling: float,
    predators: int,
    hold: float,
    **simulation: Any,
) -> Fields:
    return _compare(
        RandomPredators(_prey(exponent, handling, predators), hold), streams, **simulation
    )


def _compare(
    model: Varying, streams: Streams, *, replicates: int, simulate_below: float, time_limit: float
) -> Fields:
    """Both start from the quasi-stationary distribution under constant predators."""
    constant = quasi_stationary(model.prey)
    solved = log10_mean_time_varying(model, constant.probability)
    times, status = np.full(replicates, np.nan), "too long to simulate"
    if 10**solved < simulate_below:
        starts = streams("starts").choice(
            constant.probability.size, replicates, p=constant.probability
        )
        times = extinction_times_varying(model, starts, until=time_limit, seed=streams("paths"))
        status = "ok" if np.isfinite(times).all() else "censored"
    # A mean over only the paths that ended would be too short.
    complete = times if status == "ok" else times * np.nan
    return {
        "log10_mte_constant": Field(
            constant.log10_mean_time, "log10 mean time, constant predators", "log10 day"
        ),
        "log10_mte": Field(solved, "log10 mean time from the master equation", "log10 day"),
        "bistable": Field(int(len(fixed_points(model.prey)) == 4), "1 if two sizes are stable"),
        "status": Field(status, "ok, censored, or too long to simulate"),
        "censored": Field(np.isinf(times).sum(), "paths alive at the time limit"),
    } | averaged("simulated", complete, "simulated mean time", "day")
