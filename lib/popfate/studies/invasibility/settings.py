"""Settings of the invasibility study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from popfate.config.about import About, OpenPoint
from popfate.config.base import Axis, Count, Experiment, File, Fraction, Section, named

PARAMETERS = OpenPoint(
    "Where do the formulas' parameters come from?",
    "parameters inferred from series",
    ("the lottery's exact moments",),
    'They were "inferred from abundance time series generated using the model" '
    "(caption of Fig. 2). The later captions name no other way.",
)
SAPLINGS = OpenPoint(
    "Do the forest's invaders arrive with saplings?",
    "adults that arrive alone",
    ("adults that bring their usual bank of saplings",),
    'Our copy does not say. It gives each point one "initial population" (caption of Fig. 5), '
    "and mentions no other invaders.",
)
ABOUT = About(
    "Invasibility",
    "What is the chance that a few invaders establish when the environment fluctuates?",
    "Pande, Tsubery & Shnerb (2022)",
    "Pande, J., Tsubery, Y. & Shnerb, N. M. (2022). Quantifying invasibility. Ecology Letters 25, "
    "1783–1794. doi:10.1111/ele.14031",
    (PARAMETERS, SAPLINGS),
    gallery=("fig2",),
)

Survival = Annotated[float, Field(ge=0, le=0.999)]


class Invasions(Experiment):
    community: Count
    target: Annotated[int, Field(ge=10, le=3000)]
    series: Annotated[int, Field(ge=100)]

    @model_validator(mode="after")
    def _target_fits(self) -> Self:
        if self.target > self.community or max(getattr(self, "n0", [0])) >= self.target:
            raise ValueError("needs every n0 below target, and target at most community")
        return self


class LotteryGrid(Section):
    delta: Axis[Fraction] = named("dwell time", "generation")
    s0: Axis[Annotated[float, Field(ge=-2, le=2)]] = named("mean log fitness of the invader")
    sigma: Axis[Annotated[float, Field(ge=0, le=3)]] = named("amplitude of log fitness")


class Example(Invasions):
    grid: LotteryGrid


class Chances(Invasions):
    n0: Axis[Count]
    paths: Count


class Lottery(Chances):
    grid: LotteryGrid
    gaussian: bool = False


class ForestGrid(Section):
    adult_survival: Axis[Survival] = named("yearly survival of adults")
    sapling_survival: Axis[Survival] = named("yearly survival of saplings")


class Forest(Chances):
    grid: ForestGrid
    recruitment: File | None = None


class Study(Section):
    example: Example
    lottery: Lottery
    moran: Lottery
    forest: Forest
