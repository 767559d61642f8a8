"""Settings of the recovery study."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from popfate.config.about import About
from popfate.config.base import Axis, Count, Experiment, Positive, Replicates, Section, named
from popfate.models.files import built_in_file

ABOUT = About("Recovery", "Do popfate's 95% intervals hold the truth in simulated counts?")

BuiltIn = Annotated[str, AfterValidator(lambda name: built_in_file(name).stem)]


class Designs(Section):
    model: Axis[BuiltIn] = named("the model that made the counts")
    founders: Axis[Count] = named("starting size, and half of any capacity", "individuals")
    surveys: Axis[Annotated[int, Field(ge=4)]] = named("surveys in the series")
    noise: Axis[Positive] = named("sd of log counts from the environment and scatter")


class Recovery(Experiment):
    grid: Designs
    datasets: Replicates
    compared: Count = 4  # of the data sets, how many are also fitted by every rival model
    effective_size: int = Field(default=300, ge=50)


class Kinds(Section):
    design: Axis[Literal["releases", "covariate", "unequal sites", "shared periods"]] = named(
        "what the programme has"
    )
    batch: Axis[Annotated[int, Field(ge=0)]] = named("batch of simulated programmes")


class Programmes(Experiment):
    grid: Kinds
    sites: int = Field(ge=2)
    surveys: int = Field(ge=3)
    datasets: Replicates


class ShapeGrid(Section):
    model: Axis[str] = named("a built-in model of weight 0, thermal_optimum or separate_energies")
    batch: Axis[Annotated[int, Field(ge=0)]] = named("batch of simulated experiments")


class Shapes(Experiment):
    grid: ShapeGrid
    surveys: int = Field(ge=4)
    datasets: Replicates


class Structures(Section):
    design: Axis[Literal["two stages", "two sites"]] = named("what the model has")
    batch: Axis[Annotated[int, Field(ge=0)]] = named("batch of simulated populations")


class Structured(Experiment):
    grid: Structures
    surveys: int = Field(ge=3)
    datasets: Replicates


class Study(Section):
    structured: Structured
    shapes: Shapes
    models: Recovery
    programmes: Programmes
