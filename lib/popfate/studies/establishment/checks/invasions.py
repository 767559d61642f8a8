"""How invasions unfold, before any fit."""

import numpy as np
import xarray as xr

from popfate.studies.claims import Cubes, Finding, Value, at, mean_of, ratio_of
from popfate.studies.establishment.checks.common import LOW_NOISE, together
from popfate.studies.establishment.design import LAST_DAY, SURVEY_DAY

# The low and high noise of Fig. 1, and the competition in its first and last rows.
_LOW, _HIGH = 1, 4
_ALPHAS = [0.5, 1.5]


def extinct_by_day_four(cubes: Cubes) -> Finding:
    extinct = at(cubes["predictability"], day=SURVEY_DAY).p_extinct
    worst = extinct.isel(extinct.argmax(...))
    return Finding(
        Value(worst),
        f"The exact chance of extinction by day 4, at δ = {float(worst.delta):g} and "
        f"α = {float(worst.alpha):g}, where it is highest. Over the map it averages "
        f"{float(extinct.mean()):.1%}.",
    )


def resident_on_day_five(cubes: Cubes) -> Finding:
    resident = at(cubes["community"], alpha=0.5).isel(delta=0).resident_deterministic
    return Finding(
        Value(resident.sel(time=5)),
        "The deterministic resident at α = 0.5, the lowest of Table 1. On day 4, when the paper's "
        f"surveys end, it is {float(resident.sel(time=SURVEY_DAY)):.4f} K.",
    )


def fates_at_low_noise(cubes: Cubes) -> Finding:
    exact = at(cubes["predictability"], delta=_LOW, alpha=_ALPHAS, day=LAST_DAY).exact
    return Finding(
        Value(exact.values),
        "The exact chances at δ = 1 of being alive on day 10 if α = 0.5, and extinct if α = 1.5.",
    )


def predictability_by_noise(cubes: Cubes, *, establishing: bool) -> Finding:
    exact = at(cubes["predictability"], day=LAST_DAY).exact
    side = exact.where(exact.alpha < 1 if establishing else exact.alpha > 1)
    change = side.where(side.delta > LOW_NOISE).mean() - side.where(side.delta <= LOW_NOISE).mean()
    return Finding(Value(change), "Mean exact predictability at δ > 1, less that at δ ≤ 1.")


def _spread_of_sizes(cell: xr.Dataset) -> float:
    return float(cell["size"].weighted(cell.exact).std())


def sizes_flatten(cubes: Cubes) -> Finding:
    ratios = [
        _spread_of_sizes(at(cubes["paths"], delta=_HIGH, alpha=alpha))
        / _spread_of_sizes(at(cubes["paths"], delta=_LOW, alpha=alpha))
        for alpha in (0.5, 1, 1.5)
    ]
    return Finding(
        Value(ratios), "The exact sd on day 4 at δ = 4 over that at δ = 1, for α = 0.5, 1 and 1.5."
    )


def passages_flatten(cubes: Cubes) -> Finding:
    def spread(delta: float, alpha: float) -> Value:
        times = at(cubes["paths"], delta=delta, alpha=alpha).passage_time
        arrived = times.where(np.isfinite(times))
        return mean_of(abs(arrived - arrived.mean()))

    return Finding(
        together(*(ratio_of(spread(_HIGH, alpha), spread(_LOW, alpha)) for alpha in _ALPHAS)),
        "The mean absolute deviation of the times at δ = 4 over that at δ = 1, for α = 0.5 and "
        "1.5, among the paths that arrive by day 10.",
    )
