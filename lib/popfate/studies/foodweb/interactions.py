"""The cell that compares the thesis's four models (eq. 4.2) with the hazard model.

Eq. 4.2 counts neighbours in the week of extinction. That count falls with time, so it carries the
outcome into the predictor. Jars with no interactions show what this alone can do.
"""

import numpy as np
from scipy.special import gammaln

from popfate.arrays import Array
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.questions.survival.hazard import LEAST_LOG, Hazard
from popfate.questions.survival.mean_time import OK, degeneracy
from popfate.questions.survival.weibull import cumulative_hazard, interval_log_probability
from popfate.studies.foodweb.jars import Jars, experiment
from popfate.studies.foodweb.linear_weibull import fit_linear
from popfate.studies.foodweb.web import SPECIES, WEB, WEEKS, labels
from popfate.studies.foodweb.weeks import EXTINCTION_WEEKS, PREDICTIONS

MODELS = ("species", "environment", "randomised", "interactions")


def predicted_weeks(log_scale: Array, shape: Array) -> Array:
    """By `PREDICTIONS` and jar. Both end with the experiment, as a mean time can be infinite."""
    log_mean = log_scale + gammaln(1 + 1 / shape)
    checks = np.arange(1, WEEKS + 1)[:, None]
    last_sighting = np.exp(-cumulative_hazard(checks, log_scale, shape)).sum(axis=0)
    return np.array([np.exp(np.minimum(log_mean, np.log(WEEKS))), last_sighting])


def _fit(lower: Array, upper: Array, covariates: list[Array], fold: Array) -> tuple[Array, Array]:
    """The predicted weeks from all jars, and each jar's log probability when it is held out."""
    log_scale, shape = fit_linear(lower, upper, covariates, fold)
    units = np.arange(lower.size)
    held_out = interval_log_probability(
        lower, upper, log_scale[fold + 1, units], shape[fold + 1, units]
    )
    return predicted_weeks(log_scale[0], shape[0]), np.maximum(held_out, LEAST_LOG)


def _thesis_models(
    jars: Jars, species: int, fold: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """The error in the predicted week, by model, extinction week, prediction and jar; and each
    jar's held-out gain from the neighbours at the last sighting."""
    lower, upper = jars.intervals(species)
    records, units = jars.records, np.arange(lower.size)
    environment = list(np.divmod(jars.treatment, 2))

    def with_neighbours(when: Array) -> tuple[Array, Array]:
        count = records.neighbours_alive(WEB, SPECIES[species], units, when)
        return _fit(lower, upper, [*environment, count - count.mean()], fold)

    alone, _ = _fit(lower, upper, [], fold)
    in_environment, baseline = _fit(lower, upper, environment, fold)
    randomised, _ = with_neighbours(random.integers(1, WEEKS + 1, lower.size))
    errors, gains = [], []
    for observed in (lower, np.minimum(upper, WEEKS)):  # as in EXTINCTION_WEEKS
        interacting, score = with_neighbours(observed)
        errors.append(np.abs(np.array([alone, in_environment, randomised, interacting]) - observed))
        gains.append(score - baseline)
    return np.stack(errors, axis=1), gains[0]


def interactions(streams: Streams, *, jars: int, folds: int, weeks: str | None = None) -> Fields:
    data, random = experiment(streams, weeks), streams("jars")
    if jars:
        data = data.without_interactions(random)
    count = len(data.treatment)
    fold = np.empty(count, dtype=int)  # each fold has its share of every treatment
    fold[np.lexsort((random.random(count), data.treatment))] = np.arange(count) % folds
    status = [degeneracy(*data.intervals(species)) for species in range(len(SPECIES))]
    errors = np.full(
        (len(SPECIES), len(MODELS), len(EXTINCTION_WEEKS), len(PREDICTIONS), count), np.nan
    )
    gains = np.full((len(SPECIES), 2, count), np.nan)
    effects = np.full((2, len(SPECIES)), np.nan)
    for species in np.flatnonzero(np.equal(status, OK)).tolist():
        errors[species], thesis_gain = _thesis_models(data, species, fold, random)
        hazard = Hazard(data.records.exposures(WEB, SPECIES[species]), data.treatment)
        gains[species] = thesis_gain, hazard.held_out_gain(fold)
        coefficients, sd = hazard.fit()
        effects[:, species] = coefficients[-1], sd
    each = ("species",)
    return (
        {
            "species": Field(labels(real=weeks is not None), "species", dims=each),
            "model": Field(MODELS, "covariates in eq. 4.2", dims=("model",)),
            "approach": Field(["eq. 4.2", "hazard"], "model of interactions", dims=("approach",)),
            "extinction_week": Field(
                EXTINCTION_WEEKS, "week taken as that of extinction", dims=("extinction_week",)
            ),
            "prediction": Field(PREDICTIONS, "week taken as predicted", dims=("prediction",)),
            "predator": Field(
                [int(WEB.is_predator(name, SPECIES)) for name in SPECIES],
                "1 for a predator",
                dims=each,
            ),
            "status": Field(status, "ok, or why there is no fit", dims=each),
            "hazard_effect": Field(effects[0], "log hazard ratio per neighbour", dims=each),
            "hazard_effect_sd": Field(effects[1], "its standard error", dims=each),
        }
        | averaged(
            "error",
            errors[:, :, 0, 1],
            "mean absolute error of the expected last sighting",
            "week",
            ("species", "model"),
        )
        | averaged(
            "miss",
            errors,
            "mean absolute error of the predicted week",
            "week",
            ("species", "model", "extinction_week", "prediction"),
        )
        | averaged(
            "gain", gains, "held-out gain in log probability per jar", dims=("species", "approach")
        )
    )
