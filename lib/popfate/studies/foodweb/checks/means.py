"""Claims about mean extinction times, by species and by treatment."""

import math
from functools import partial

import numpy as np
import xarray as xr

from popfate.questions.survival.mean_time import ALL_GONE, OK
from popfate.studies.claims import Bound, Claims, Cubes, Finding, Near, Value, published_cube
from popfate.studies.foodweb.checks.terms import (
    ENVIRONMENT,
    PRINTED,
    RESULTS,
    ROUNDING,
    WEEKS,
    WRONG_BY,
)
from popfate.studies.foodweb.figures.labels import TREATMENTS, display
from popfate.studies.foodweb.measures import finite_limit, finite_means, pooled
from popfate.studies.foodweb.survival import FINITE_BELOW

claims = Claims()
_MEANS = {
    "blepharisma": 7.5,
    "chilomonas": 0.6,
    "colpidium": 0.8,
    "colpoda": 0.3,
    "cyclidium": 7.35,
    "didinium": 11.4,
    "dileptus": 1.4,
    "entosiphon": 5,
    "euplotes": math.inf,
    "loxocephallus": 0.8,
    "lepadella": 17.2,
    "dicanophoridae": math.inf,
    "p.bursaria": 4.7,
    "p.caudatum": math.inf,
    "telotrochidium": 0,
    "tetrahymena": 0.8,
    "vorticella": 23,
}
# Of the species whose mean the jars identify.
_ERRORS = {
    "blepharisma": 2,
    "colpoda": 1,
    "cyclidium": 4,
    "didinium": 3.5,
    "dileptus": 0.8,
    "entosiphon": 2.3,
    "lepadella": 3.7,
    "p.bursaria": 3.2,
    "tetrahymena": 0.8,
    "vorticella": 5.5,
}
_AVERAGES = {"LL": 5.2, "LH": 4.12, "HL": 1.35, "HH": 3.4}
_COOL, _WARM, _POOR, _RICH = ["LL", "LH"], ["HL", "HH"], ["LL", "HL"], ["LH", "HH"]
_SOONER = Bound("below", 0, "sooner", "{:+.2f}")


def _species_mean(cubes: Cubes, species: str) -> Finding:
    fit = pooled(cubes).sel(species=species)
    status, (least, most) = fit.status.item(), fit.bound.values
    if status == OK:
        lower, upper = fit.interval.values
        return Finding(Value(fit.mean_time), f"95% interval {lower:.2f} to {upper:.2f} weeks.")
    if status == ALL_GONE or math.isinf(most):
        lost = 1 - float(fit.observed[-1])
        return Finding(Value(fit.plain_mean), f"It died out in {lost:.0%} of the jars.")
    return Finding(
        Value(least, up_to=most),
        f"These jars fix no shape. An optimiser stops at {float(fit.plain_mean):.2f}.",
    )


for _species, _weeks in _MEANS.items():
    claims(
        "Thesis Fig. 4.1",
        f"Mean extinction time of {display(_species)}, in weeks",
        Near(_weeks, ROUNDING, WEEKS, wrong_by=WRONG_BY)
        if math.isfinite(_weeks)
        else Bound("above", FINITE_BELOW, "∞", "{:.0f}"),
        figure="fig4_1",
        topic=PRINTED,
    )(partial(_species_mean, species=_species))


@claims(
    "Thesis Fig. 4.1",
    "Standard errors of the ten identified means, in weeks",
    Near(list(_ERRORS.values()), ROUNDING, "{:.1f}"),
    figure="fig4_1",
    topic=PRINTED,
)
def standard_errors(cubes: Cubes) -> Finding:
    return Finding(
        Value(pooled(cubes).sd.sel(species=list(_ERRORS)).values),
        f"Of {', '.join(map(display, _ERRORS))}. The thesis does not say how it found its own.",
    )


def _treatment_mean(cubes: Cubes, treatment: str) -> Finding:
    means = finite_means(cubes, treatment)
    return Finding(
        Value(float(means.mean())),
        f"Of {int(means.count())} finite means, the longest {float(means.max()):.0f} weeks.",
    )


for _treatment, _weeks in _AVERAGES.items():
    claims(
        RESULTS,
        f"Average mean time in treatment {_treatment} ({TREATMENTS[_treatment][0]}), in weeks",
        Near(_weeks, ROUNDING, WEEKS, wrong_by=WRONG_BY),
        figure="fig4_4",
        topic=PRINTED,
    )(partial(_treatment_mean, treatment=_treatment))


@claims(
    RESULTS,
    "On average, species die out sooner in the warmth",
    _SOONER,
    figure="fig4_4",
    topic=ENVIRONMENT,
)
def warmth_on_average(cubes: Cubes) -> Finding:
    warm, cool = (
        np.mean([finite_means(cubes, name).mean() for name in names]) for names in (_WARM, _COOL)
    )
    return Finding(
        Value(warm - cool), "The treatments' averages at 20 °C less those at 15 °C, in weeks."
    )


def _change_in_means(cubes: Cubes, species: list[str], high: list[str], low: list[str]) -> Finding:
    cube = published_cube(cubes, "survival").sel(species=species)

    def change(weeks: xr.DataArray) -> xr.DataArray:
        upper, lower = (weeks.sel(treatment=level).mean("treatment") for level in (high, low))
        return upper - lower

    limit = finite_limit(cubes)
    seen = change(cube.observed.sel(week=slice(1, None)).sum("week"))
    listed = ", ".join(f"{weeks:+.2f}" for weeks in seen.values).replace("-", "−")
    return Finding(
        Value(change(cube.plain_mean.clip(max=limit)).values),
        f"The change in the means of Fig. 4.4, with infinite ones set to {limit} weeks. "
        f"The weeks for which each was seen alive change by {listed}.",
    )


for _where, _examples, _high, _low in (
    ("in the warmth", ["blepharisma", "p.caudatum", "colpoda"], _WARM, _COOL),
    ("at high energy", ["entosiphon", "lepadella", "vorticella"], _RICH, _POOR),
):
    claims(
        RESULTS,
        "{}, {} and {} die out sooner {}".format(*map(display, _examples), _where),
        _SOONER,
        figure="fig4_4",
        topic=ENVIRONMENT,
    )(partial(_change_in_means, species=_examples, high=_high, low=_low))
