"""The results that the study's page and the README show."""

import xarray as xr

from popfate.io.rows import Row, as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.forecasting.claims import against_the_walk, ratio_by_source


def quotes(cubes: Cubes) -> dict[str, str]:
    real, pooling, closed = cubes["hindcasts"], cubes["pooling"], cubes["closed"]
    decades = cubes["decades"]
    held, later = (cube.holds_95.mean(["part", "slot"]) for cube in (real, decades))
    scores = [
        {
            "method": method,
            "score / the walk's": "{:.2f} ± {:.2f}".format(*against_the_walk(real, method)[:2]),
            "95% interval holds, year 1": f"{float(held.sel(forecaster=method, horizon=1)):.1%}",
            "year 5": f"{float(held.sel(forecaster=method, horizon=5)):.1%}",
            "ten years: score": "{:.2f} ± {:.2f}".format(*against_the_walk(decades, method)[:2]),
            "holds in the last": f"{float(later.sel(forecaster=method)[-1]):.1%}",
        }
        for method in real.forecaster.values
    ]
    zeros = [
        {
            "year": str(year),
            "zeros expected": f"{float(real.p_zero.sel(horizon=year).sum()):.1f}",
            "seen": str(int((real.seen.sel(horizon=year) == 0).sum())),
        }
        for year in real.horizon.values
    ]
    extinctions = [
        {
            "the forecast was given": told,
            "extinctions expected": f"{float(closed.p_extinct.sel(told=told).sum()):.0f}",
            "seen": str(int(closed.extinct.sum())),
        }
        for told in closed.told.values
    ]
    apart, pooled = (pooling.score.sel(way=way) for way in ("apart", "pooled"))
    ours = held.sel(forecaster="popfate")
    return {
        "series": str(int(real.series.count())),
        "score": f"{against_the_walk(real, 'popfate').value:.2f}",
        "coverage": f"{float(ours.min()):.0%} to {float(ours.max()):.0%}",
        "decade_series": str(int(decades.series.count())),
        "failing": as_markdown(_failing_rows(cubes["failing"])),
        "failing_populations": str(cubes["failing"].population.size),
        "scores": as_markdown(scores),
        "zeros": as_markdown(zeros),
        "closed": as_markdown(extinctions),
        "populations": str(closed.extinct.size),
        "pooling": "{:.2f} ± {:.2f}".format(*ratio_by_source(pooled, apart, pooling.source)[:2]),
    }


def _failing_rows(cube: xr.Dataset) -> list[Row]:
    def by_flag(values: xr.DataArray, shown: str) -> str:
        return ", ".join(format(value, shown) for value in values.values)

    rows: list[Row] = []
    for mechanism in cube.mechanism.values:
        totals = cube.sel(mechanism=mechanism).sum("population")
        rows.append(
            {
                "cause of failure": str(mechanism),
                "score / the walk's": by_flag(totals.score / totals.walk_score, ".2f"),
                "ends below the interval": by_flag(totals.below / cube.population.size, ".0%"),
                "zeros expected": by_flag(totals.p_zero, ".0f"),
                "seen": str(int(totals.zero)),
            }
        )
    return rows
