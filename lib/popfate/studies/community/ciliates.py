"""Competition, fitted to monocultures and pairs, as a prediction of jars that it has not seen."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.structured.simulation import Simulation
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.models.model import SPECIAL
from popfate.questions.fit.answer import fit
from popfate.questions.result import Result

METHODS = ("competition", "no interactions", "equal shares", "no change")
_COLUMNS = {"microcosmID": "jar", "predicted_species": "species", "species_biomass": "biomass"}
_DRAWS = 15  # of the parameters, for each jar
# Of the median biomass. Less is raised to this, since videos of a living culture may show nothing.
_FLOOR = 0.01


def simulated_experiment(random: np.random.Generator) -> pd.DataFrame:
    """Four competitors in every mixture, with capacities that fall with warmth."""
    names = [f"species {letter}" for letter in "abcd"]
    rows: list[tuple[object, ...]] = []
    rate, capacity = random.uniform(0.3, 0.7, 4), random.uniform(0.1, 0.3, 4)
    alpha = np.where(np.eye(4), 1, random.uniform(0.2, 0.9, (4, 4)))
    for celsius in (15, 20, 25):
        for mixture in (list(one) for k in range(1, 5) for one in combinations(range(4), k)):
            size, jar = 0.02 * np.isin(range(4), mixture), len(rows)
            for day in range(1, 17, 2):
                seen = size * random.lognormal(0, 0.15, 4)
                rows += [(jar, day, names[i], seen[i], celsius) for i in mixture]
                for _ in range(20):
                    crowding = alpha @ size / (capacity * np.exp(-0.04 * (celsius - 20)))
                    size = size * np.exp(0.1 * rate * (1 - crowding) + random.normal(0, 0.02, 4))
    return pd.DataFrame(rows, columns=["jar", "day", "species", "biomass", "temperature"])


def _fitted(jars: pd.DataFrame, seed: int) -> Result:
    return fit(
        jars.drop(columns=["richness", "mixture"]),
        model="competition",
        observation="lognormal",
        covariates=["temperature"],
        seed=seed,
    )


def _projected(fitted: Result, jars: pd.DataFrame, floor: float, interacting: bool) -> Array:
    """Give each row the median biomass that follows from its jar's first survey."""
    [model], names = fitted.fitted_models.values(), fitted["competition"]["species"]
    first = jars.pivot_table("biomass", "jar", "species", "first").reindex(columns=names)
    assert fitted.posterior is not None
    free = {name: fitted.posterior[name].values.ravel()[:_DRAWS] for name in model.priors}
    values = SPECIAL | model.values({k: np.tile(v, len(first)) for k, v in free.items()}, {})
    values |= {name: 0.0 for name in values if name.startswith("alpha_") and not interacting}
    values[model.columns[0]] = jars.groupby("jar").temperature.first().to_numpy().repeat(_DRAWS)
    values["environment_sd"] = 0.0  # it hardly moves the median, which it would make noisy
    start = first.fillna(0).to_numpy().repeat(_DRAWS, axis=0).T
    simulation, days = Simulation(Structured(model, floor), values, start, 0), np.unique(jars.day)
    sizes = []
    for since, until in pairwise([days[0], *days]):
        simulation.advance(days[0], since, until)
        sizes.append(np.median(simulation.sizes[:-1].reshape(len(names), -1, _DRAWS), axis=-1))
    places = pd.Index(names).get_indexer(jars.species), first.index.get_indexer(jars.jar)
    return np.array(sizes)[np.searchsorted(days, jars.day), *places]


def predict(streams: Streams, *, left_out: str, biomass: str | None = None) -> Fields:
    if biomass is None:
        jars = simulated_experiment(streams("stand-in", ignoring=["left_out"]))
    else:
        jars = pd.read_csv(biomass).rename(columns=_COLUMNS)
        jars = jars[["day", "temperature", *_COLUMNS.values()]].dropna()
    jars = jars.sort_values(["jar", "species", "day"])
    mixture = jars.groupby("jar").species.agg(lambda names: "+".join(sorted(set(names))))
    jars["mixture"] = jars.jar.map(mixture)
    jars["richness"] = jars.groupby("jar").species.transform("nunique")
    used, tested = jars.richness <= 2, jars.richness > 2
    if left_out == "temperature":
        warmest = jars.temperature == jars.temperature.max()
        used, tested = used & ~warmest, warmest & (jars.richness > 1)
    seed, floor = int(streams("fit").integers(2**31)), _FLOOR * jars.biomass.median()
    jars["biomass"] = jars.biomass.clip(lower=floor)
    together, alone = _fitted(jars[used], seed), _fitted(jars[used & (jars.richness == 1)], seed)
    test = jars[tested]
    predictions = [
        _projected(together, test, floor, interacting=True),
        _projected(alone, test, floor, interacting=False),
        test.groupby(["jar", "day"]).biomass.transform("mean"),
        test.groupby(["jar", "species"]).biomass.transform("first"),
    ]
    misses = np.abs(np.log(np.array(predictions).clip(floor) / test.biomass.to_numpy()))
    later = (test.day > test.day.min()).to_numpy()
    errors = pd.DataFrame(misses.T, test.index)[later]
    # Jars of one mixture share their faults, so errors are over the mixtures.
    by_mixture = errors.groupby(test.mixture).mean()
    richness = np.arange(2, jars.richness.max() + 1)
    names, found = together["competition"]["species"], together["competition"]
    pressure = np.array([[one.estimate for one in row] for row in found["alpha"]])
    order = np.argsort(names)
    return {
        "tool": Field(METHODS, "prediction", dims=("tool",)),
        "richness": Field(richness, "species in the jar", dims=("richness",)),
        "species": Field(sorted(names), "species", dims=("species",)),
        "rival": Field(sorted(names), "its rival", dims=("rival",)),
        "alpha": Field(pressure[order][:, order], "effect of the rival", dims=("species", "rival")),
        "p_all_coexist": Field(found["p_all_coexist"], "chance that all coexist"),
        "trusted": Field(int(together["sampling"]["trusted"]), "1 if the fit converged"),
        "miss_by_richness": Field(
            errors.groupby(test.richness).mean().reindex(richness).to_numpy().T,
            "mean absolute error of log biomass",
            dims=("tool", "richness"),
        ),
        "miss_by_species": Field(
            errors.groupby(test.species).mean().reindex(sorted(names)).to_numpy().T,
            "mean absolute error of log biomass",
            dims=("tool", "species"),
        ),
        **averaged("miss", by_mixture.T, "mean absolute error of log biomass", dims=("tool",)),
        **averaged(
            "gain",
            by_mixture.sub(by_mixture[0], axis=0).T,
            "error saved by competition",
            dims=("tool",),
        ),
    }
