"""Settings of the temperature study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.base import Axis, Count, Experiment, Fraction, Replicates, Section, named

Energy = Annotated[float, Field(gt=0, le=2)]


class DesignGrid(Section):
    activation_energy: Axis[Energy] = named("true activation energy", "eV")
    fracsamp: Axis[Fraction] = named("fraction of the habitat searched")
    reps: Axis[Count] = named("replicates at each temperature")
    timesamp: Axis[Annotated[int, Field(ge=3)]] = named("surveys in 15 days")
    tempsamp: Axis[Annotated[int, Field(ge=3)]] = named("temperatures from 18 to 28 °C")


class Designs(Experiment):
    grid: DesignGrid
    experiments: Replicates
    effective_size: int = Field(default=300, ge=50)


class Annealing(Experiment):
    grid: DesignGrid
    experiments: Replicates
    steps: Count


class ExampleGrid(Section):
    activation_energy: Axis[Energy] = named("activation energy", "eV")
    temperature: Axis[Annotated[float, Field(ge=10, le=45)]] = named("temperature", "°C")


class Examples(Experiment):
    grid: ExampleGrid


class LearyGrid(Section):
    species: Axis[Literal["colpidium", "loxocephallus", "paramecium", "tetrahymena"]] = named(
        "species"
    )


class Leary(Experiment):
    grid: LearyGrid


class PennekampGrid(Section):
    species: Axis[Literal["Colp", "Dexio", "Loxo", "Para", "Spiro", "Tetra"]] = named("species")


class Pennekamp(Experiment):
    grid: PennekampGrid


class Study(Section):
    designs: Designs
    annealing: Annealing
    examples: Examples
    case_study: Experiment = Experiment()
    leary: Leary
    pennekamp: Pennekamp
