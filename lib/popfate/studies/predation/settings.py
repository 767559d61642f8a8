"""Settings of the predation study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About, OpenPoint
from popfate.config.base import (
    Axis,
    Count,
    Experiment,
    NonNegative,
    Positive,
    Replicates,
    Section,
    named,
)

CURVE_F = OpenPoint(
    "Which values has curve F of Fig. 3.2?",
    "the values as printed",
    ("the two values swapped, and 0.037 read as 0.0378",),
    '"F: h/z = 0.18 d; αz = 0.037" (caption of Fig. 3.2). Any repair is our guess.',
)
CURVE_END = OpenPoint(
    "How far do the curves at a fixed equilibrium run?",
    "every finite attack rate",
    ("attack rates up to 10 a day",),
    '"The curves are drawn for all values of handling time" that keep the attack rate finite '
    "(caption of Fig. 3.4). This is more specific than the general range of §3.3.",
)
STEEPNESS = OpenPoint(
    "Where is type II steeper than type III?",
    "the handling times of the fitted slopes",
    ("the whole curves",),
    'The only slopes that it measures lie "before the transcritical bifurcation" (§3.4).',
)
REDRAWN = OpenPoint(
    "How often are random predators redrawn?",
    "a draw every 0.01 days",
    ("a draw every day",),
    'It does not say. It simulates with "the Gillespie algorithm" (§3.3.5), whose only step is '
    "the event, and 50 prey have an event about every 0.01 days.",
)
BISTABLE = OpenPoint(
    "Do the runs with varying predators include bistable prey?",
    "bistable prey left out",
    ("bistable prey included",),
    '"we do not enter the bistable region" (§3.3.4), said of every fixed equilibrium.',
)
ABOUT = About(
    "Predation",
    "How does a predator's way of foraging change the time until its prey dies out?",
    "Palamara, PhD thesis, ch. 3",
    "Palamara, G. M. PhD thesis, University of Zurich, chapter 3.",
    (CURVE_F, CURVE_END, STEEPNESS, REDRAWN, BISTABLE),
    gallery=("fig3_9",),
)

Exponent = Annotated[float, Field(ge=0, le=10)]


class Shapes(Section):
    exponent: Axis[Exponent] = named("exponent q of the functional response")


class ForagingGrid(Shapes):
    handling: Axis[Positive] = named("handling time over predators, h/z", "day")
    attack: Axis[Positive] = named("attack rate times predators, alpha z", "1/day")


class Foraging(Experiment):
    grid: ForagingGrid


class ResponseGrid(Section):
    curve: Axis[Literal["A", "B", "C", "D", "E", "F", "F*", "F as printed"]] = named(
        "curve of thesis Fig. 3.2"
    )


class Responses(Experiment):
    grid: ResponseGrid


class HeldGrid(Shapes):
    # Without predators the prey settle at 100.
    n0: Axis[Annotated[int, Field(ge=1, lt=100)]] = named("equilibrium", "individuals")


class Held(Experiment):
    grid: HeldGrid
    steps: Annotated[int, Field(ge=10)]


class VaryingGrid(Shapes):
    # No attack rate holds the prey at 50 from 0.04 on.
    handling: Axis[Annotated[float, Field(ge=0, lt=0.04)]] = named(
        "handling time over predators, h/z", "day"
    )
    predators: Axis[Count] = named("mean number of predators")


class SeasonalGrid(VaryingGrid):
    frequency: Axis[Annotated[float, Field(ge=1e-4, le=10)]] = named("angular frequency", "1/day")


class RandomGrid(VaryingGrid):
    hold: Axis[Annotated[float, Field(ge=1e-4, le=100)]] = named("time between draws", "day")


class Simulated(Experiment):
    replicates: Replicates
    simulate_below: NonNegative
    time_limit: Positive


class Seasonal(Simulated):
    grid: SeasonalGrid


class Random(Simulated):
    grid: RandomGrid


class ResponsiveGrid(Section):
    handling: Axis[Annotated[float, Field(ge=0, lt=0.04)]] = named(
        "handling time over predators, h/z", "day"
    )
    pace: Axis[Positive] = named("the predators' death rate", "1/day")
    dependence: Axis[Annotated[float, Field(ge=0, lt=1)]] = named(
        "share of their recruits owed to this prey"
    )


class Responsive(Experiment):
    grid: ResponsiveGrid
    predators: int = Field(ge=1, le=100)


class Study(Section):
    foraging: Foraging
    bistable: Foraging
    long_handling: Foraging
    distributions: Foraging
    responses: Responses
    held: Held
    seasonal: Seasonal
    random: Random
    responsive: Responsive
