"""The food web, fitted by simulation, against the thesis's Weibull models on held-out jars."""

import numpy as np

from popfate.arrays import Array
from popfate.fitting.space import ModelSpace
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.inference.abc import Simulations, draw_points, nearest, region_near, two_rounds
from popfate.io.cubes import open_cube
from popfate.models.files import as_yaml
from popfate.models.model import Model
from popfate.questions.survival.weibull import cumulative_hazard
from popfate.studies.community.web_model import PREDATORS, last_weeks, web_model
from popfate.studies.foodweb.jars import Jars, body_masses, experiment
from popfate.studies.foodweb.linear_weibull import fit_linear
from popfate.studies.foodweb.web import REPLICATES, SPECIES, TREATMENTS, WEEKS, labels

METHODS = ("food web", "Weibull, species", "Weibull, environment", "one law for all")
DESIGNS = ("jars", *TREATMENTS)
LEVELS = (0.025, 0.5, 0.975)
_FITTED = REPLICATES // 2  # jars of each treatment
_CHECKS = np.arange(1, WEEKS + 1)


def _set_up(streams: Streams, weeks: str | None, sizes: str | None) -> tuple[Model, Jars]:
    masses = body_masses(Streams(streams.seed, "community", {}), sizes)
    return web_model(masses), experiment(streams, weeks)


def split(jars: Jars, held_out: str) -> tuple[Array, Array]:
    """Mark the jars to fit and to test. Every second jar of a treatment is never fitted."""
    treatments = jars.treatment[:, None] == np.arange(len(TREATMENTS))
    fitted = treatments.cumsum(axis=0)[treatments] % 2 == 1
    if held_out == "jars":
        return fitted, ~fitted
    tested = jars.treatment == TREATMENTS.index(held_out)
    return fitted & ~tested, tested


def _observed(jars: Jars, held_out: str) -> Array:
    """Summarise the fitted jars: each species' mean last week in each treatment."""
    fitted, means = split(jars, held_out)[0], np.full((len(TREATMENTS), len(SPECIES)), np.nan)
    for treatment in np.unique(jars.treatment[fitted]):
        means[treatment] = jars.last_seen[fitted & (jars.treatment == treatment)].mean(axis=0)
    return means.ravel()


def _read(path: str) -> Simulations:
    cube = open_cube(path).stack(each=("batch", "draw")).dropna("each", subset=["point"])
    return Simulations(*(cube[name].transpose("each", ...).values for name in ("point", "means")))


def simulate(
    streams: Streams,
    *,
    batch: int,
    draws: int,
    weeks: str | None = None,
    sizes: str | None = None,
    prior_webs: str | None = None,
) -> Fields:
    """Simulate experiments from the prior; or, given those, from the part of it near the data."""
    (model, jars), random, regions = _set_up(streams, weeks, sizes), streams("webs"), []
    if prior_webs:
        first = _read(prior_webs)
        regions = [region_near(first, _observed(jars, design)) for design in DESIGNS]
    points = draw_points(draws, len(model.priors), regions, random)
    means = last_weeks(model, points, _FITTED, random).mean(axis=2).reshape(draws, -1)
    return {
        "draw": Field(np.arange(draws), "draw in the batch", dims=("draw",)),
        "parameter": Field(list(model.priors), "parameter", dims=("parameter",)),
        "summary": Field(
            np.arange(means.shape[1]), "treatment, and then species", dims=("summary",)
        ),
        "point": Field(points, "normal score under the prior", dims=("draw", "parameter")),
        "means": Field(means, "mean last week seen", "week", ("draw", "summary")),
    }


def calibrate(streams: Streams, *, kept: int, webs: int, prior_webs: str) -> Fields:
    """Take simulated experiments in turn for the data, and fit each by all the others."""
    table, found = _read(prior_webs), []
    for web in range(min(webs, len(table.points))):
        others = Simulations(*(np.delete(one, web, axis=0) for one in table))
        posterior = nearest(others, table.summaries[web], kept)
        each = zip(map(posterior.summarise, posterior.draws.T), table.points[web], strict=True)
        found.append([(one.covers(truth), one.sd) for one, truth in each])
    covers, sd = np.transpose(found)
    return {
        "parameter": Field(
            open_cube(prior_webs).parameter.values, "parameter", dims=("parameter",)
        ),
        "web": Field(np.arange(len(found)), "simulated web", dims=("web",)),
        "covers": Field(covers, "1 if the 95% interval holds the truth", dims=("parameter", "web")),
        "sd": Field(sd.mean(axis=1), "posterior's sd over the prior's", dims=("parameter",)),
    }


def _weibull(jars: Jars, fitted: Array, tested: Array, environment: bool) -> Array:
    """Give the chance of being seen in each week, as tested jar by species by week (eq. 4.2)."""
    used, chances = fitted | tested, []
    covariates = list(np.divmod(jars.treatment[used], 2)) * environment
    for species in range(len(SPECIES)):
        lower, upper = (ends[used] for ends in jars.intervals(species))
        # The last fit is the one without the fold that is tested.
        laws = fit_linear(lower, upper, covariates, tested[used].astype(int), start_from=0)
        log_scale, shape = (one[-1, tested[used], None] for one in laws)
        chances.append(np.exp(-cumulative_hazard(_CHECKS, log_scale, shape)))
    return np.stack(chances, axis=1)


def ranked_probability_score(chances: Array, last_seen: Array) -> Array:
    """Sum the squared errors of the chance of being seen, over the weeks (Epstein 1969)."""
    return ((chances - (last_seen[..., None] >= _CHECKS)) ** 2).sum(axis=-1)


def predict(
    streams: Streams,
    *,
    held_out: str,
    kept: int,
    prior_webs: str,
    near_webs: str,
    weeks: str | None = None,
    sizes: str | None = None,
) -> Fields:
    (model, jars), random = _set_up(streams, weeks, sizes), streams("webs")
    posterior = two_rounds(_read(prior_webs), _read(near_webs), _observed(jars, held_out), kept)
    fitted, tested = split(jars, held_out)
    key = int(random.integers(2**63))  # so that removals meet the same luck

    def simulated(without: str = "") -> Array:
        return last_weeks(model, posterior.draws, _FITTED, np.random.default_rng(key), without)

    whole, seen = simulated(), jars.last_seen[tested]
    chances = np.broadcast_arrays(
        (whole[..., None] >= _CHECKS).mean(axis=(0, 2))[jars.treatment[tested]],
        _weibull(jars, fitted, tested, environment=False),
        _weibull(jars, fitted, tested, environment=True),
        (jars.last_seen[fitted, :, None] >= _CHECKS).mean(axis=(0, 1)),
    )
    scores = ranked_probability_score(np.array(chances), seen)  # method by jar by species
    changes = np.full((len(PREDATORS), len(SPECIES), len(whole)), np.nan)
    for row, predator in enumerate(PREDATORS if held_out == "jars" else ()):
        changes[row] = (simulated(predator) - whole).mean(axis=(1, 2)).T
        changes[row, SPECIES.index(predator)] = np.nan
    space, names = ModelSpace(model, {}), labels(real=weeks is not None)
    values, by_species = space.quantities(posterior.draws), ("tool", "species")
    return {
        "tool": Field(METHODS, "prediction", dims=("tool",)),
        "species": Field(names, "species", dims=("species",)),
        "removed": Field(names[-len(PREDATORS) :], "predator left out", dims=("removed",)),
        "parameter": Field(space.names, "parameter", dims=("parameter",)),
        "level": Field(LEVELS, "quantile", dims=("level",)),
        "model_file": Field(as_yaml(model.source), "the model, as a file"),
        "estimate": Field(
            [np.quantile(values[name], LEVELS) for name in space.names],
            "posterior",
            dims=("parameter", "level"),
        ),
        "normal_score": Field(
            np.quantile(posterior.draws, LEVELS, axis=0).T,
            "posterior, in sds of the prior",
            dims=("parameter", "level"),
        ),
        "observed": Field(seen.mean(axis=0), "mean last week seen", "week", ("species",)),
        "expected": Field(
            np.sum(chances, axis=-1).mean(axis=1), "predicted last week", "week", by_species
        ),
        "change": Field(
            np.quantile(changes, LEVELS, axis=-1),
            "change of the mean last week",
            "week",
            ("level", "removed", "species"),
        ),
        **averaged("score", scores.mean(axis=2), "ranked probability score", "week", ("tool",)),
        **averaged(
            "gain",
            (scores - scores[0]).mean(axis=2),
            "score saved by the food web",
            "week",
            ("tool",),
        ),
        **averaged(
            "species_score", scores.swapaxes(1, 2), "ranked probability score", "week", by_species
        ),
    }
