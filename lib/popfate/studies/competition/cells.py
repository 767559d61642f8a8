"""The lecture's examples, and the chance of extinction over both coefficients."""

from dataclasses import replace

import numpy as np

from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.models.discrete import CompetitionMap, UnboundedGrowth

LECTURE = CompetitionMap(growth=(0.2, 0.5), capacity=(100, 100), alpha12=0.1, alpha21=0.1)
START = (15, 25)
# The lecture gives no numbers for suppression, and no example of mutualism: those are ours.
_EXAMPLES = {
    "coexistence": LECTURE,
    "slow": replace(LECTURE, growth=(0.01, 0.01)),
    "suppression": replace(LECTURE, alpha12=0.9),
    "mutualism": replace(LECTURE, alpha12=-0.3, alpha21=-0.3),
}
_SHOWN = 20
_SPECIES = Field([1, 2], "species", dims=("species",))


def example(streams: Streams, *, example: str, generations: int, replicates: int) -> Fields:
    model, path = _EXAMPLES[example], ("generation", "species")
    mean, rounded = (
        model.run(n0=START, generations=generations, offspring=o)[0] for o in ("mean", "rounded")
    )
    runs = model.run(
        n0=START,
        generations=generations,
        offspring="poisson",
        replicates=replicates,
        seed=streams("runs"),
    )
    return {
        "species": _SPECIES,
        "generation": Field(np.arange(generations + 1), "time", "generation", ("generation",)),
        "relationship": Field(model.relationship, "relationship of the species"),
        "alpha12": Field(model.alpha12, "effect of species 2 on species 1"),
        "alpha21": Field(model.alpha21, "effect of species 1 on species 2"),
        "deterministic": Field(mean, "deterministic size", "individuals", path),
        "rounded": Field(rounded, "size, rounded each generation", "individuals", path),
        "runs": Field(runs[:_SHOWN], "size with Poisson offspring", "individuals", ("run", *path)),
    } | averaged("extinct", np.moveaxis(runs == 0, 0, -1), "share of runs extinct", dims=path)


def coefficients(
    streams: Streams, *, alpha12: float, alpha21: float, generations: int, replicates: int
) -> Fields:
    model = replace(LECTURE, alpha12=alpha12, alpha21=alpha21)
    extinct, settled, status = np.full((2, replicates), np.nan), np.full(2, np.nan), "ok"
    try:
        settled = model.run(n0=START, generations=generations, offspring="mean")[0, -1]
        runs = model.run(
            n0=START,
            generations=generations,
            offspring="poisson",
            replicates=replicates,
            seed=streams("runs"),
        )
        extinct = runs[:, -1].T == 0
    except UnboundedGrowth:
        status = "grows without bound"
    return {
        "species": _SPECIES,
        "relationship": Field(model.relationship, "relationship of the species"),
        "deterministic": Field(settled, "last deterministic size", "individuals", ("species",)),
        "status": Field(status, "ok, or why there is no result"),
    } | averaged("extinct", extinct, "probability of extinction", dims=("species",))
