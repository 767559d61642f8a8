"""Claims about the lines of mean extinction time on log body mass."""

from popfate.studies.claims import Bound, Claims, Cubes, Finding, Near, Value
from popfate.studies.foodweb.checks.terms import (
    BODY_SIZE,
    PRINTED,
    RESULTS,
    ROUNDING,
    SIGNIFICANT,
    WEEKS,
    WRONG_BY,
)
from popfate.studies.foodweb.measures import pooled, treatment_line
from popfate.studies.foodweb.web import TREATMENTS

claims = Claims()
_NO_EFFECT = Bound("above", SIGNIFICANT, "not significant", "p = {:.3f}")


@claims(
    RESULTS,
    "Body size has no significant effect over all jars",
    _NO_EFFECT,
    figure="body_size",
    topic=BODY_SIZE,
)
def over_all_jars(cubes: Cubes) -> Finding:
    p = pooled(cubes).size_line.sel(among="all", term="p")
    return Finding(Value(float(p)), "Over the species that Fig. 4.1 gives a finite mean.")


@claims(
    RESULTS,
    "Body size has no significant effect in any treatment",
    _NO_EFFECT,
    figure="fig4_5",
    topic=BODY_SIZE,
)
def by_treatment(cubes: Cubes) -> Finding:
    p = [treatment_line(cubes, name)["p"] for name in TREATMENTS]
    return Finding(Value(p), f"In {', '.join(TREATMENTS)}.")


@claims(
    RESULTS,
    "Body size has no significant effect in any trophic group",
    _NO_EFFECT,
    figure="body_size",
    topic=BODY_SIZE,
)
def by_group(cubes: Cubes) -> Finding:
    p = pooled(cubes).size_line.sel(term="p").drop_sel(among="all").dropna("among")
    return Finding(
        Value(p.values),
        f"In the groups with three or more finite means: {', '.join(p.among.values)}.",
    )


@claims(
    RESULTS,
    "Intercept and slope of mean time on log mass, each with its standard error",
    Near([4.9, 4.7, 0.37, 1], ROUNDING, WEEKS),
    figure="body_size",
    topic=PRINTED,
)
def pooled_line(cubes: Cubes) -> Finding:
    line = pooled(cubes).size_line.sel(among="all").drop_sel(term="p")
    return Finding(Value(line.values), "Over all jars, with natural logarithms.")


# Our copy of the caption of Fig. 4.5 has lost its middle. It keeps the first and last coefficients.
@claims(
    "Thesis Fig. 4.5",
    "Intercept on log mass at 15 °C and low energy, and its standard error",
    Near([0.7, 0.9], ROUNDING, WEEKS, wrong_by=WRONG_BY),
    figure="fig4_5",
    topic=PRINTED,
)
def first_coefficient(cubes: Cubes) -> Finding:
    line = treatment_line(cubes, "LL")
    return Finding(
        Value([line["intercept"], line["intercept_sd"]]),
        f"Our slope is {line['slope']:.2f} ± {line['slope_sd']:.2f}, "
        "so the caption may have printed the slope in its place.",
    )


@claims(
    "Thesis Fig. 4.5",
    "Slope on log mass at 20 °C and high energy, its standard error and its p value",
    Near([0.3, 0.5, 0.54], ROUNDING, WEEKS),
    figure="fig4_5",
    topic=PRINTED,
)
def last_coefficient(cubes: Cubes) -> Finding:
    line = treatment_line(cubes, "HH")
    return Finding(
        Value([line["slope"], line["slope_sd"], line["p"]]),
        "The caption's last coefficient, which we take to be that of its last panel.",
    )
