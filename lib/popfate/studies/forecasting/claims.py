"""What we claim of our own forecasts, on sources that had no part in choosing the defaults."""

from functools import partial

import numpy as np
import xarray as xr

from popfate.studies.claims import OWN, Claims, Cubes, Finding, Value, at, published_cube
from popfate.studies.forecasting.database import HELD_OUT
from popfate.studies.forecasting.settings import ABOUT
from popfate.studies.tolerances import COVERAGE, Target, coverage_of

claims = Claims(ABOUT)
LOWER_SCORE = Target("a lower score", high=1, shown="{:.3f}")
# Whole counts often equal an end of a narrow interval, and so it holds more than its share.
HALF = Target("50%", 0.44, 0.6, 0.5, "{:.1%}")
# A risk that is out by half as much again could move a Red List category.
AS_FORECAST = Target("1", 1 / 1.5, 1.5, 1, "{:.2f}")
# Half of the Red List's lowest limit on a risk.
FALSE_ALARMS = Target("under 5%", high=0.05, shown="{:.1%}")


def ratio_by_source(top: xr.DataArray, bottom: xr.DataArray, source: xr.DataArray) -> Value:
    """A ratio of totals. Series of one source move together, so the error is over sources."""
    a, b, groups = (one.transpose(*source.dims).values.ravel() for one in (top, bottom, source))
    kept = np.isfinite(groups)
    ratio = a[kept].sum() / b[kept].sum()
    misses = np.bincount(groups[kept].astype(int), (a - ratio * b)[kept])
    return Value(ratio, np.linalg.norm(misses) / b[kept].sum())


def ratio_of_totals(top: xr.DataArray, bottom: xr.DataArray) -> Value:
    """The same, where populations are independent."""
    return ratio_by_source(top, bottom, top.copy(data=np.arange(top.size).reshape(top.shape)))


def against_the_walk(cube: xr.Dataset, method: str) -> Value:
    ours, walk = (cube.score.sel(forecaster=m).mean("horizon") for m in (method, "random walk"))
    return ratio_by_source(ours, walk, cube.source)


def _beats_the_walk(cubes: Cubes, experiment: str) -> Finding:
    cube = published_cube(cubes, experiment)
    others = [m for m in cube.forecaster.values if m not in ("popfate", "random walk")]
    listed = ", ".join(f"{m} {against_the_walk(cube, m).value:.3f}" for m in others)
    return Finding(
        against_the_walk(cube, "popfate"),
        f"Our score over the walk's, on {int(cube.series.count())} series. Others: {listed}.",
    )


for _text, _experiment, _figure in (
    ("Forecasts beat the random walk", "hindcasts", "scores"),
    ("Ten-year forecasts beat the random walk", "decades", "decades"),
):
    claims(OWN, _text, LOWER_SCORE, figure=_figure)(
        partial(_beats_the_walk, experiment=_experiment)
    )


def _coverage(cubes: Cubes, level: int, horizon: int) -> Finding:
    cube = published_cube(cubes, "hindcasts" if horizon <= HELD_OUT else "decades")
    cube = cube.sel(forecaster="popfate", horizon=horizon)
    holds = cube[f"holds_{level}"]
    return Finding(ratio_by_source(holds, 0 * holds + 1, cube.source), "Ends count as inside.")


for _level, _nominal in ((95, COVERAGE), (50, HALF)):
    for _horizon in (1, 5, 10):
        _text = f"{_level}% intervals hold the count in year {_horizon}"
        claims(OWN, _text, _nominal, figure="calibration" if _horizon <= HELD_OUT else "decades")(
            partial(_coverage, level=_level, horizon=_horizon)
        )


def _zeros(cubes: Cubes, horizon: int) -> Finding:
    cube = published_cube(cubes, "hindcasts").sel(horizon=horizon)
    seen = 1.0 * (cube.seen == 0)
    return Finding(
        ratio_by_source(seen, cube.p_zero, cube.source),
        f"Seen over expected: {int(seen.sum())} against {float(cube.p_zero.sum()):.1f}.",
    )


for _horizon in range(1, HELD_OUT + 1):
    claims(OWN, f"Zeros in year {_horizon} are as common as forecast", AS_FORECAST, figure="zeros")(
        partial(_zeros, horizon=_horizon)
    )


@claims(OWN, "Pooling within a source lowers the score", LOWER_SCORE, figure="scores")
def pooling_helps(cubes: Cubes) -> Finding:
    cube = published_cube(cubes, "pooling")
    apart, pooled = (cube.sel(way=way) for way in ("apart", "pooled"))
    held = [float(one.holds_95.sum() / cube.series.sum()) for one in (apart, pooled)]
    return Finding(
        ratio_by_source(pooled.score, apart.score, cube.source),
        f"Pooled over apart, on {int(cube.series.sum())} series of {int(cube.source.count())} "
        "sources. "
        f"The 95% intervals held {held[0]:.1%} apart, and {held[1]:.1%} pooled.",
    )


def _closed(cubes: Cubes, told: str) -> Finding:
    cube = cubes["closed"].sel(told=told)
    return Finding(
        ratio_of_totals(cube.extinct, cube.p_extinct),
        f"Seen over expected, in {cube.extinct.size} simulated populations: "
        f"{int(cube.extinct.sum())} against {float(cube.p_extinct.sum()):.1f}.",
    )


for _told in ("defaults", "closed models only", "censuses"):
    _text = f"Closed populations die out as often as forecast: {_told}"
    claims(OWN, _text, AS_FORECAST, figure="closed")(partial(_closed, told=_told))


def _that_fail(cubes: Cubes) -> xr.Dataset:
    return cubes["failing"].drop_sel(mechanism="none", errors="ignore").sel(flag="--closed")


@claims(OWN, "With --closed, failing populations beat the walk", LOWER_SCORE, figure="failing")
def failing_score(cubes: Cubes) -> Finding:
    cube = _that_fail(cubes)
    return Finding(ratio_of_totals(cube.score, cube.walk_score), f"In {cube.score.size} of them.")


@claims(OWN, "With --closed, 95% intervals hold a failing count", COVERAGE, figure="failing")
def failing_coverage(cubes: Cubes) -> Finding:
    cube = _that_fail(cubes)
    return Finding(coverage_of(cube.holds_95), f"{float(cube.below.mean()):.1%} end below it.")


@claims(OWN, "With --closed, failing counts are zero as forecast", AS_FORECAST, figure="failing")
def failing_zeros(cubes: Cubes) -> Finding:
    cube = _that_fail(cubes)
    return Finding(
        ratio_of_totals(cube.zero, cube.p_zero),
        f"Seen over expected: {int(cube.zero.sum())} against {float(cube.p_zero.sum()):.1f}.",
    )


@claims(
    OWN, "With --closed, regulated populations are seldom doomed", FALSE_ALARMS, figure="failing"
)
def false_alarms(cubes: Cubes) -> Finding:
    cube = at(cubes["failing"], mechanism="none", flag="--closed")
    return Finding(
        ratio_of_totals(cube.p_zero - cube.zero, xr.ones_like(cube.zero)),
        f"The forecast chance of a last count of 0, less its share, in {cube.zero.size} controls.",
    )
