"""Settings of the temperature study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About, OpenPoint
from popfate.config.base import Axis, Count, Experiment, Fraction, Replicates, Section, named

# The one true energy that the thesis names, in eV.
STATED_ENERGY = 0.2

ENERGIES = OpenPoint(
    "Which true activation energies are the results over?",
    "several energies, pooled",
    (f"{STATED_ENERGY} eV alone",),
    'Replicates are run "at each temperature and activation energy" (§1.3.1), and errors are '
    'averaged "over all the simulated experiments" (Fig. 1.3). Only 0.2 eV is named, for Table 1.1 '
    "and Fig. 1.5, so the other energies are our choice.",
)
LINES = OpenPoint(
    "Are the Arrhenius lines of the simulations weighted?",
    "unweighted lines",
    ("weighted lines",),
    'The slope is "derived using standard linear regression" (§1.3.2). Weights are mentioned only '
    "for the real data.",
)
PRIOR = OpenPoint(
    "Where does the prior on log E of M9 and M10 start?",
    "a prior from 0.001 eV",
    ("a prior from 0.05 eV",),
    '"We used uniform uninformative priors" (§1.6.2). No bounds are given, and the wider prior '
    "assumes less.",
)
WELL_SEARCHED = OpenPoint(
    "For which fractions is the gain from replicates quoted?",
    "FRACSAMP above 0.005",
    ("FRACSAMP 0.005 included",),
    '"when the fraction of habitat searched is > 0.005" (§1.4), taken as printed.',
)
ABOUT = About(
    title="Temperature",
    question="How should a growth experiment be designed and analysed to measure the effect of "
    "temperature?",
    authors="Palamara, PhD thesis, ch. 1",
    citation="G. M. Palamara, PhD thesis, University of Zurich, chapter 1.",
    open_points=(ENERGIES, LINES, PRIOR, WELL_SEARCHED),
)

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
