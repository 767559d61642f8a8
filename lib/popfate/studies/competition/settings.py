"""Settings of the discrete competition study."""

from typing import Literal

from popfate.config.base import Axis, Count, Experiment, Replicates, Section, named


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
