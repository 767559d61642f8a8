"""Claims about how many species are left."""

from popfate.studies.claims import Bound, Claims, Cubes, Finding, Near, Value, published_cube
from popfate.studies.foodweb.checks.terms import ENVIRONMENT, RESULTS, RICHNESS, SIGNIFICANT
from popfate.studies.foodweb.measures import pooled
from popfate.studies.foodweb.richness import three_way_p
from popfate.studies.foodweb.settings import TIME

claims = Claims()


def _exactly(counts: int | list[int]) -> Near:
    return Near(counts, 0, "{:g}", wrong_by=1)


@claims(
    RESULTS, "Species left in a jar at the end", _exactly([2, 8]), figure="fig4_3", topic=RICHNESS
)
def left_in_a_jar(cubes: Cubes) -> Finding:
    left = pooled(cubes).final_richness
    return Finding(
        Value([left.min(), left.max()]), f"The fewest and the most, of {left.size} jars."
    )


@claims(
    RESULTS,
    "Species left in at least one jar at the end",
    _exactly(12),
    figure="fig4_7",
    topic=RICHNESS,
)
def left_anywhere(cubes: Cubes) -> Finding:
    occupied = pooled(cubes).observed.isel(week=-1)
    return Finding(Value(int((occupied > 0).sum())), f"Of {occupied.size} species.")


@claims(
    RESULTS,
    "Species that last in every jar, and species lost from every jar in the first week",
    _exactly([2, 1]),
    figure="fig4_7",
    topic=RICHNESS,
)
def always_and_never(cubes: Cubes) -> Finding:
    occupied = pooled(cubes).observed
    always = occupied.species.values[occupied.isel(week=-1) == 1]
    never = occupied.species.values[occupied.sel(week=1) == 0]
    return Finding(
        Value([always.size, never.size]), f"Last: {', '.join(always)}. Lost: {', '.join(never)}."
    )


@claims(
    RESULTS,
    "Richness shows a three-way interaction of temperature, energy and time",
    Bound("below", SIGNIFICANT, "significant", "p = {:.2g}"),
    figure="fig4_3",
    topic=RICHNESS,
)
def three_way(cubes: Cubes) -> Finding:
    # Every jar starts with all species, so week 0 is no observation.
    cube = pooled(cubes).sel(week=slice(1, None))
    straight = cubes.reading(TIME) != TIME.closest
    p = three_way_p(cube.jar_richness.values, cube.jar_treatment.values, straight=straight)
    return Finding(Value(p), "Hotelling's test on weeks 1 to 8, with the jar as the unit.")


@claims(
    RESULTS,
    "At the low temperature, energy raises richness",
    Bound("above", 0, "yes", "{:+.2f} species"),
    figure="fig4_3",
    topic=ENVIRONMENT,
)
def energy_when_cool(cubes: Cubes) -> Finding:
    richness = published_cube(cubes, "survival").richness.sel(week=slice(1, None)).mean("week")
    return Finding(
        Value(float(richness.sel(treatment="LH") - richness.sel(treatment="LL"))),
        "High energy less low, averaged over weeks 1 to 8.",
    )
