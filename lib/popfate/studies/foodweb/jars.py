"""The experiment of Worsfold (2007), or a simulated one of the same design."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.grid.cell import Streams
from popfate.studies.foodweb.web import REPLICATES, SPECIES, TREATMENTS, WEB, WEEKS
from popfate.tables.contents.records import Records, from_last_sightings
from popfate.tables.layouts.read import read_table

# In the stand-in, each competitor multiplies the hazard by exp of this, and each prey divides it.
STAND_IN_EFFECT = 0.25


class Jars(NamedTuple):
    last_seen: Array  # week, jar by species; WEEKS means alive at the end
    treatment: Array  # index into TREATMENTS

    @property
    def records(self) -> Records:
        jar, species = np.indices(self.last_seen.shape).reshape(2, -1)
        rows = pd.DataFrame(
            {"unit": jar, "species": np.array(SPECIES)[species], "lower": self.last_seen.ravel()}
        )
        return from_last_sightings(rows, np.arange(WEEKS + 1.0))

    def intervals(self, species: int) -> tuple[Array, Array]:
        lower = self.last_seen[:, species]
        return lower, np.where(lower < WEEKS, lower + 1, np.inf)

    def without_interactions(self, random: np.random.Generator) -> "Jars":
        """New jars in which each species keeps its odds in each treatment, but fares on its own."""
        drawn = self.last_seen.copy()
        for treatment in range(len(TREATMENTS)):
            alike = self.last_seen[self.treatment == treatment]
            drawn[self.treatment == treatment] = np.take_along_axis(
                alike, random.integers(len(alike), size=alike.shape), axis=0
            )
        return Jars(drawn, self.treatment)


def simulated_jars(random: np.random.Generator, effect: float = STAND_IN_EFFECT) -> Jars:
    """Weibull hazards with random scales and shapes, raised by warmth and by energy."""
    treatment = np.arange(len(TREATMENTS)).repeat(REPLICATES)
    scale, shape = random.lognormal(1.5, 0.9, len(SPECIES)), random.uniform(0.8, 2, len(SPECIES))
    warm, rich = np.divmod(treatment, 2)
    environment = np.outer(warm, random.normal(0.8, 0.4, len(SPECIES))) + np.outer(
        rich, random.normal(0.3, 0.6, len(SPECIES))
    )
    links = np.array(
        [
            WEB.neighbours(name, SPECIES) * (-1 if WEB.is_predator(name, SPECIES) else 1)
            for name in SPECIES
        ]
    )
    last_seen = np.zeros((treatment.size, len(SPECIES)))
    for week in range(WEEKS):
        alive = last_seen == week
        hazard = (((week + 1) / scale) ** shape - (week / scale) ** shape) * np.exp(
            environment + effect * (alive - 0.7) @ links.T
        )
        last_seen += alive & (random.standard_exponential(alive.shape) > hazard)
    return Jars(last_seen, treatment)


def experiment(streams: Streams, weeks: str | None) -> Jars:
    if weeks is None:  # one stand-in for the whole study, whichever cell asks
        return simulated_jars(Streams(streams.seed, "foodweb", {})("stand-in"))
    table = read_table(weeks)
    numbers = {
        name: table.numbers(table.column(name))
        for name in ("jar", "temp", "energy", "week.persist")
    }
    rows = pd.DataFrame(numbers | {"species": table.labels(table.column("species"))})
    last_seen = rows.pivot(
        index=["jar", "temp", "energy"], columns="species", values="week.persist"
    ).reindex(columns=SPECIES)
    if last_seen.isna().any(axis=None):
        raise InputError(f"{weeks} must have a week for each of the 17 species in every jar.")
    _, celsius, energy = np.array(last_seen.index.tolist()).T
    return Jars(last_seen.to_numpy(), 2 * (celsius > celsius.min()) + (energy > energy.min()))


def body_masses(streams: Streams, sizes: str | None) -> Array:
    if sizes is None:
        return streams("masses").lognormal(4, 2, len(SPECIES))
    table = read_table(sizes)
    masses = pd.Series(
        table.numbers(table.column("mass")), table.labels(table.column("spp.names2"))
    )
    return masses.reindex(SPECIES).to_numpy()
