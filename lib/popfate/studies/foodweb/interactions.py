"""The cell that compares the thesis's four models (eq. 4.2) with the hazard model.

Eq. 4.2 counts neighbours in the week of extinction. That count falls with time, so it carries the
outcome into the predictor. Jars with no interactions show what this alone can do.
"""

import numpy as np

from popfate.arrays import Array
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.questions.survival.hazard import LEAST_LOG, Hazard
from popfate.questions.survival.mean_time import OK, degeneracy
from popfate.questions.survival.regression import Weibulls
from popfate.questions.survival.weibull import cumulative_hazard, interval_log_probability
from popfate.studies.foodweb.jars import Jars, experiment
from popfate.studies.foodweb.web import SPECIES, WEB, WEEKS, labels

MODELS = ("species", "environment", "randomised", "interactions")
# Most species have a treatment with no extinctions, where an effect would run to infinity. A
# weak normal prior holds it, so we compare predictions and do not report the coefficients.
_PRIOR_SD = 10.0


def _thesis_models(
    jars: Jars, species: int, fold: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """By model and jar: the error in the predicted week, and the held-out log probability."""
    lower, upper = jars.intervals(species)
    records, units = jars.records, np.arange(lower.size)
    at_extinction = records.neighbours_alive(WEB, SPECIES[species], units, np.minimum(upper, WEEKS))
    at_random = records.neighbours_alive(
        WEB, SPECIES[species], units, random.integers(1, WEEKS + 1, lower.size)
    )
    base = [np.ones(lower.size), *np.divmod(jars.treatment, 2)]
    weights = np.vstack([np.ones(lower.size), fold != np.unique(fold)[:, None]])
    errors, scores = [], []
    for columns in (
        base[:1],
        base,
        [*base, at_random - at_random.mean()],
        [*base, at_extinction - at_extinction.mean()],
    ):
        model = Weibulls(np.column_stack(columns), np.column_stack(columns), linear=True)
        log_scale, shape = model.parameters(model.fit(lower, upper, weights, _PRIOR_SD).point)
        # The expected week of the last sighting, which is finite even where the mean time is not.
        week = np.exp(
            -cumulative_hazard(np.arange(1, WEEKS + 1)[:, None], log_scale[0], shape[0])
        ).sum(axis=0)
        errors.append(np.abs(week - lower))
        held_out = interval_log_probability(
            lower, upper, log_scale[fold + 1, units], shape[fold + 1, units]
        )
        scores.append(np.maximum(held_out, LEAST_LOG))
    return np.array(errors), np.array(scores)


def interactions(streams: Streams, *, jars: int, folds: int, weeks: str | None = None) -> Fields:
    data, random = experiment(streams, weeks), streams("jars")
    if jars:
        data = data.without_interactions(random)
    count = len(data.treatment)
    fold = np.empty(count, dtype=int)  # each fold has its share of every treatment
    fold[np.lexsort((random.random(count), data.treatment))] = np.arange(count) % folds
    status = [degeneracy(*data.intervals(species)) for species in range(len(SPECIES))]
    errors = np.full((len(SPECIES), len(MODELS), count), np.nan)
    gains = np.full((len(SPECIES), 2, count), np.nan)
    effects = np.full((2, len(SPECIES)), np.nan)
    for species in np.flatnonzero(np.equal(status, OK)).tolist():
        errors[species], scores = _thesis_models(data, species, fold, random)
        hazard = Hazard(data.records.exposures(WEB, SPECIES[species]), data.treatment)
        gains[species] = scores[3] - scores[1], hazard.held_out_gain(fold)
        coefficients, sd = hazard.fit()
        effects[:, species] = coefficients[-1], sd
    each = ("species",)
    return (
        {
            "species": Field(labels(real=weeks is not None), "species", dims=each),
            "model": Field(MODELS, "covariates in eq. 4.2", dims=("model",)),
            "approach": Field(["eq. 4.2", "hazard"], "model of interactions", dims=("approach",)),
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
            errors,
            "mean absolute error of the predicted week",
            "week",
            ("species", "model"),
        )
        | averaged(
            "gain", gains, "held-out gain in log probability per jar", dims=("species", "approach")
        )
    )
