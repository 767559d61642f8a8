"""The results that the study's page and the README show."""

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.forecasting.claims import against_the_walk, ratio_by_source


def quotes(cubes: Cubes) -> dict[str, str]:
    real, pooling, closed = cubes["hindcasts"], cubes["pooling"], cubes["closed"]
    held = real.holds_95.mean(["part", "slot"])
    scores = [
        {
            "method": method,
            "score / the walk's": "{:.2f} ± {:.2f}".format(*against_the_walk(real, method)[:2]),
            "95% interval holds, year 1": f"{float(held.sel(forecaster=method, horizon=1)):.1%}",
            "year 5": f"{float(held.sel(forecaster=method, horizon=5)):.1%}",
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
        "scores": as_markdown(scores),
        "zeros": as_markdown(zeros),
        "closed": as_markdown(extinctions),
        "populations": str(closed.extinct.size),
        "pooling": "{:.2f} ± {:.2f}".format(*ratio_by_source(pooled, apart, pooling.source)[:2]),
    }
