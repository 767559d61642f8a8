"""Settings of the discrete competition study."""

from typing import Literal

from popfate.config.about import About, OpenPoint
from popfate.config.base import Axis, Count, Experiment, Replicates, Section, named

STRONG_EFFECT = OpenPoint(
    "How strong is the strong competitor?",
    "α₁₂ = 0.9",
    ("α₁₂ = 0.7", "α₁₂ = 0.5"),
    'The notes give no number, only "much higher" than α₂₁, with species 1 "kept at low numbers" '
    '(slide "What is going on here?"). From 1 on it is not kept at all, so we take the highest '
    "tenth below 1.",
)
ABOUT = About(
    "Discrete competition",
    "What do rounding and chance do to two competing species?",
    "Lecture notes (2021)",
    '"Stochasticity", lecture notes of 4 February 2021.',
    (STRONG_EFFECT,),
)


class ExampleGrid(Section):
    example: Axis[Literal["coexistence", "suppression", "slow", "mutualism"]] = named("example")


class Runs(Experiment):
    generations: Count
    replicates: Replicates


class Examples(Runs):
    grid: ExampleGrid


class CoefficientGrid(Section):
    alpha12: Axis[float] = named("effect of species 2 on species 1")
    alpha21: Axis[float] = named("effect of species 1 on species 2")


class Coefficients(Runs):
    grid: CoefficientGrid


class Study(Section):
    examples: Examples
    coefficients: Coefficients
