"""How fast does this population grow, and to what size?"""

from typing import Any

import numpy as np
import xarray as xr

from popfate.fitting.fit import Effort, Fit
from popfate.questions.counted import Fitter
from popfate.questions.free_growth import (
    NO_GROWTH_PHASE,
    capacity_identified,
    free_growth,
    noise_estimates,
)
from popfate.questions.result import Result, described
from popfate.tables.counts import Counts, read_counts
from popfate.tables.read import Source

_DRAWS = 4000


def growth(
    data: Source,
    *,
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """The logistic r and K that all the series share. See `popfate growth --help`."""
    fitter = Fitter.of(observation, environment, scatter, Effort(sampler=sampler), seed)
    counts = read_counts(data, reading, n0=n0, fraction=fraction, observation=observation)
    fit = fitter.fit([free_growth()], counts)
    rate, capacity = fit.estimate("growth_rate"), fit.estimate("capacity", median=True)
    warnings, shown = counts.warnings + fit.warnings(), described(capacity)
    identified = capacity_identified(fit)
    if not identified:
        shown = "not identified"
        warnings.append(
            "The data do not level off, so the capacity K is not identified: its interval in the "
            "JSON reflects the prior. The growth rate allows for this."
        )
    elif fit.best.spread("growth_rate") > 0.32:
        warnings.append(
            "The data hold too little of the growth phase to identify the growth rate well."
        )
    if identified and counts.starts_above(capacity.estimate / 2):
        warnings.append(f"Here {NO_GROWTH_PHASE}")
    answers = {
        "growth_rate": rate,
        "capacity": capacity,
        "capacity_identified": identified,
        **noise_estimates(fit),
        "sampling": fit.sampling,
    }
    lines = [
        f"Growth rate, r: {described(rate, f'per {counts.unit}')}",
        f"Capacity, K: {shown}",
    ]
    settings = {"n0": n0, "fraction": fraction, "seed": seed} | fitter.settings(fit)
    return Result(
        "growth",
        answers,
        lines,
        warnings,
        _cube(counts, fit),
        settings,
        counts.notes,
        fit.posterior(),
    )


def _cube(counts: Counts, fit: Fit) -> xr.Dataset:
    draws = fit.posterior(_DRAWS).squeeze("chain")
    r, capacity = draws.growth_rate.values, draws.capacity.values
    surveys = counts.surveys
    start = surveys.time.min() if counts.n0 is None else 0.0
    time = np.linspace(start, surveys.time.max(), 101)
    # Without n0, each curve starts where it passes closest to the counts, on a log scale.
    floor = surveys.size[surveys.size > 0].min(initial=counts.n0 or np.inf) / 2
    firsts = (
        np.array([counts.n0])
        if counts.n0
        else np.geomspace(floor / 10, 2 * surveys.size.max(), 200)
    )
    tried = _logistic(
        firsts[:, None], np.median(r), np.median(capacity), surveys.time[:5000] - start
    )
    first = firsts[
        np.square(np.log((tried + floor) / (surveys.size[:5000] + floor))).sum(axis=1).argmin()
    ]
    curves = _logistic(first, r[:, None], capacity[:, None], time - start)
    band = np.quantile(curves, [0.5, 0.025, 0.975], axis=0)
    return counts.as_cube().assign(
        time=("time", time, {"long_name": "time", "units": counts.unit}),
        curve=(("edge", "time"), band, {"long_name": "logistic curve: median, lower, upper"}),
        growth_rate=("draw", r, {"long_name": "posterior draws of r"}),
        capacity=(
            "draw",
            capacity,
            {"long_name": "posterior draws of K", "identified": int(capacity_identified(fit))},
        ),
    )


def _logistic(first: Any, r: Any, capacity: Any, time: Any) -> Any:
    left = np.exp(np.clip(-r * time, -600, 600))
    return 1 / (left / first + (r > 0) * (1 - left) / capacity)
