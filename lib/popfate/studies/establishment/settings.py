"""Settings of the establishment study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About, OpenPoint
from popfate.config.base import (
    Axis,
    Count,
    Experiment,
    Fraction,
    NonNegative,
    Positive,
    Replicates,
    Section,
    named,
)

START = OpenPoint(
    "Where each survey's Gaussian starts",
    "each Gaussian started from the founders",
    ("each Gaussian started from the survey before",),
    'Eq. 7 and 8 write the mean and variance as "n(t, n0)" and "σ(t, n0)", from the founders at '
    "time 0 (§2.3).",
)
ALPHA_RANGE = OpenPoint(
    "Where the flat prior on α ends",
    "α up to 2",
    ("α up to N/K_R, where births stop",),
    'The prior is only called "flat uninformative" (§2.5), but α is varied over "[0,2]" (§2.1).',
)
WIDTH = OpenPoint(
    "What the priors' σ measures",
    "σ as the sd of the log",
    ("σ as the variance of the log",),
    '"Lognormal priors have a width σ = 0.3" (Fig. 3). Only Table 1 and the thesis say variance.',
)
CAPACITY_PRIOR = OpenPoint(
    "What stays known under a prior on K alone",
    "birth rate, death rate and N all known",
    ("N following K", "birth and death rates following K"),
    'In that case "we know the demographic parameters", λ and μ, and N gets its prior only in the '
    "next (§2.5).",
)
NOISE = OpenPoint(
    "The noise in Fig. 4 and thesis Fig. 2.4",
    "δ = 1.75",
    ("δ = 4",),
    'Neither states it. The only worked example has "α = 0.8 and δ = 1.75" (§3.2).',
)
SERIES = OpenPoint(
    "Which design the thesis's numbers for Fig. 2.4 describe",
    "one series",
    ("five series",),
    'The figure has both. One is "the field situation" (thesis §2.3.2), which the paper keeps.',
)
THIRD = OpenPoint(
    "What five replicates do to the errors",
    '"by one third" as written',
    ('"by one third" meaning to one third',),
    'The errors "are reduced by one third" (thesis §2.4).',
)
ABOUT = About(
    "Establishment",
    "Can a few early counts tell whether an introduced species will establish?",
    "Palamara, Carrara, Smith & Petchey (2016)",
    "Palamara, G. M., Carrara, F., Smith, M. J. & Petchey, O. L. (2016). The effects of "
    "demographic stochasticity and parameter uncertainty on predicting the establishment of "
    "introduced species. Also chapter 2 of G. M. Palamara's PhD thesis (Zurich).",
    (START, ALPHA_RANGE, WIDTH, CAPACITY_PRIOR, NOISE, SERIES, THIRD),
    gallery=("fig1", "coverage"),
)

# The death rate is delta - 0.5.
Delta = Annotated[float, Field(ge=0.5, le=100)]


class Invasions(Section):
    delta: Axis[Delta] = named("demographic noise", "1/day")
    alpha: Axis[Positive] = named("effect of the resident on the invader")


class Paths(Experiment):
    grid: Invasions
    n0: Count
    replicates: Replicates


class Predictability(Paths):
    days: Axis[Positive]


class Competitions(Section):
    alpha: Axis[NonNegative] = named("effect of the resident on the invader")
    alpha_on_resident: Axis[NonNegative] = named("effect of the invader on the resident")


class Outcomes(Experiment):
    grid: Competitions


class FitGrid(Invasions):
    scenario: Axis[Literal["known", "K", "KN", "KNr"]] = named("traits that have a prior")
    sigma: Axis[Positive] = named("sd of the log of each uncertain trait")
    n0: Axis[Count] = named("founders", "individuals")
    series: Axis[Count] = named("replicate series in a data set")


class ReadingGrid(FitGrid):
    reading: Axis[
        Literal[
            "closest",
            "alpha up to N/K_R",
            "median at the truth",
            "sigma is a variance",
            "K moves N",
            "K moves birth and death",
        ]
    ] = named("reading of the source's priors")


class Surveyed(Experiment):
    datasets: Replicates
    times: Axis[Positive]
    fraction: Fraction


class Fits(Surveyed):
    grid: FitGrid
    effective_size: int = Field(default=300, ge=50)
    likelihoods: Axis[Literal["published", "conditioned", "filter"]] = Field(
        ["published", "filter"]
    )


class Readings(Fits):
    grid: ReadingGrid


class Coverage(Surveyed):
    grid: Invasions
    n0: Count


class DoubtGrid(Invasions):
    sigma: Axis[Positive] = named(
        "sd of the log of the resident's size, and of each uncertain trait"
    )


class ResidentCounts(Surveyed):
    grid: DoubtGrid
    n0: Count


class Study(Section):
    paths: Paths
    community: Paths
    outcomes: Outcomes
    predictability: Predictability
    ability: Fits
    product: Fits
    prior_width: Fits
    thesis_founders: Fits
    thesis_prior_width: Fits
    thesis_ability: Fits
    coverage: Coverage
    resident_counts: ResidentCounts
    worked_example: Readings
    widening: Readings
    capacity_alone: Readings
