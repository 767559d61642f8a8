"""Claims about the four models of Fig. 4.6, and our check of the hazard model."""

import xarray as xr

from popfate.studies.claims import (
    OWN,
    Bound,
    Claims,
    Cubes,
    Finding,
    Near,
    Value,
    mean_of,
    published_cube,
)
from popfate.studies.foodweb.checks.terms import ENVIRONMENT, INTERACTIONS, RESULTS, WEEKS
from popfate.studies.foodweb.figures.labels import display
from popfate.studies.foodweb.measures import gain_from_interactions, real_misses
from popfate.studies.foodweb.settings import ONE_WEEK
from popfate.studies.tolerances import Target

claims = Claims()
# The text gives these errors in whole weeks, so it would call a smaller change none.
_HALF_WEEK = 0.5
# A false gain in log probability must make the outcome of a jar under 1% more likely.
_NEGLIGIBLE_GAIN = 0.01


def _whole_weeks(weeks: int | list[int]) -> Near:
    return Near(weeks, _HALF_WEEK, WEEKS, wrong_by=1)


def _largest(by_species: xr.DataArray) -> Finding:
    return Finding(
        Value(float(by_species.max())), f"That of {display(str(by_species.idxmax().item()))}."
    )


def _largest_errors(cubes: Cubes, model: str) -> list[float]:
    """Among the bacterivores, then among the predators."""
    return [
        float(real_misses(cubes, predators=kind).sel(model=model).max()) for kind in (False, True)
    ]


@claims(
    RESULTS,
    "Largest error with species only, for bacterivores and for predators, in weeks",
    _whole_weeks([5, 3]),
    figure="fig4_6",
    topic=ENVIRONMENT,
)
def species_only(cubes: Cubes) -> Finding:
    return Finding(
        Value(_largest_errors(cubes, "species")), "Each species' error is a mean over its jars."
    )


@claims(
    RESULTS,
    "Largest errors left once the environment has cut them by two weeks",
    _whole_weeks([3, 1]),
    figure="fig4_6",
    topic=ENVIRONMENT,
)
def with_environment(cubes: Cubes) -> Finding:
    before, after = _largest_errors(cubes, "species"), _largest_errors(cubes, "environment")
    return Finding(
        Value(after),
        f"Ours fall by {before[0] - after[0]:.2f} and {before[1] - after[1]:.2f} weeks.",
    )


@claims(
    RESULTS,
    "The environment improves predictions more than interactions do",
    Bound("above", 0, "yes", "{:+.2f} weeks"),
    figure="fig4_6",
    topic=ENVIRONMENT,
)
def environment_first(cubes: Cubes) -> Finding:
    errors = real_misses(cubes)
    by_environment = float((errors.sel(model="species") - errors.sel(model="environment")).mean())
    by_interactions = float(gain_from_interactions(errors).mean())
    return Finding(
        Value(by_environment - by_interactions),
        f"The environment cuts the mean error by {by_environment:.2f} weeks, "
        f"and interactions by {by_interactions:.2f} more.",
    )


@claims(
    RESULTS,
    "Randomised interactions do not change the error",
    Bound("below", _HALF_WEEK, "no change", "{:.2f} weeks"),
    figure="fig4_6",
    topic=INTERACTIONS,
)
def randomised(cubes: Cubes) -> Finding:
    errors = real_misses(cubes)
    change = abs(errors.sel(model="randomised") - errors.sel(model="environment"))
    return Finding(
        Value(float(change.mean())),
        f"The mean size of the change, over species. "
        f"The largest is {float(change.max()):.2f} weeks.",
    )


@claims(
    RESULTS,
    "Competitors cut the bacterivores' largest error “up to maximum one week”",
    _whole_weeks(1),
    figure="fig4_6",
    topic=INTERACTIONS,
)
def with_competitors(cubes: Cubes) -> Finding:
    largest = real_misses(cubes, predators=False).max("species")
    before, after = (float(largest.sel(model=model)) for model in ("environment", "interactions"))
    weeks = after if cubes.reading(ONE_WEEK) == ONE_WEEK.closest else before - after
    return Finding(Value(weeks), f"It falls from {before:.2f} to {after:.2f} weeks.")


@claims(
    RESULTS,
    "P. caudatum gains from the number of competitors",
    Bound("above", _HALF_WEEK, "yes", "{:.2f} weeks"),
    figure="fig4_6",
    topic=INTERACTIONS,
)
def caudatum(cubes: Cubes) -> Finding:
    gain = gain_from_interactions(real_misses(cubes)).sel(species="p.caudatum")
    return Finding(Value(float(gain)), "The fall in its error.")


@claims(
    RESULTS,
    "No other bacterivore gains from the number of competitors",
    Bound("below", _HALF_WEEK, "no relevant gain", "{:.2f} weeks"),
    figure="fig4_6",
    topic=INTERACTIONS,
)
def other_bacterivores(cubes: Cubes) -> Finding:
    gains = gain_from_interactions(real_misses(cubes, predators=False))
    gain, whose = _largest(gains.drop_sel(species="p.caudatum"))
    return Finding(gain, f"{whose} The thesis compares a selection that its text does not list.")


@claims(
    RESULTS,
    "No predator gains from the number of prey",
    Bound("below", _HALF_WEEK, "no relevant gain", "{:.2f} weeks"),
    figure="fig4_6",
    topic=INTERACTIONS,
)
def predators(cubes: Cubes) -> Finding:
    return _largest(gain_from_interactions(real_misses(cubes, predators=True)))


@claims(
    OWN,
    "The hazard model gains nothing from neighbours in jars with no interactions",
    Target("no gain", high=_NEGLIGIBLE_GAIN, shown="{:.3f}"),
    figure="interaction_models",
    topic=INTERACTIONS,
)
def no_false_gain(cubes: Cubes) -> Finding:
    gain = published_cube(cubes, "interactions").gain.sel(jars=slice(1, None)).mean("species")
    return Finding(
        mean_of(gain.sel(approach="hazard")),
        f"The held-out gain in log probability per jar, in {gain.jars.size} simulated sets. "
        f"Eq. 4.2 gains {float(gain.sel(approach='eq. 4.2').mean()):.3f} there.",
    )
