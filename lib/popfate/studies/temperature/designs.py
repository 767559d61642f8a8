"""The cell of one experimental design: every method on the same simulated experiments."""

from dataclasses import astuple
from typing import Any

import numpy as np

from popfate.closed_form.data import prepare
from popfate.closed_form.phenomenological import dropped_pairs
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.studies.temperature.experiments import thesis_experiments
from popfate.studies.temperature.methods import READINGS, estimate
from popfate.studies.temperature.table import METHODS


def design(
    streams: Streams, *, activation_energy: float, effective_size: int, **layout: Any
) -> Fields:
    experiments = thesis_experiments(streams("data"), activation_energy, **layout)
    outcomes = estimate(experiments, METHODS, streams, effective_size).values()
    value, sd, lower, upper = np.array(
        [[astuple(o.energy) for o in row] for row in outcomes]
    ).transpose(2, 0, 1)
    error = (activation_energy - value) / activation_energy  # eq. 1.8
    covers = np.where(
        np.isnan(value), np.nan, (lower <= activation_energy) & (activation_energy <= upper)
    )
    dropped = dropped_pairs(prepare(experiments.surveys, n0=experiments.n0))
    # Not "method", which xarray's sel() would silently take for its own option.
    each, mean = ("estimator", "experiment"), ("estimator",)
    return (
        {
            "estimator": Field(list(METHODS), "method, M1 to M12", dims=mean),
            "estimate": Field(value, "estimated activation energy", "eV", each),
            "standard_error": Field(sd, "standard error of the estimate", "eV", each),
            "lower": Field(lower, "lower end of the 95% interval", "eV", each),
            "upper": Field(upper, "upper end of the 95% interval", "eV", each),
            "relative_error": Field(error, "true minus estimated energy, over the true", dims=each),
            "reading": Field(READINGS, "another reading of the method", dims=("reading",)),
            "error_by_reading": Field(
                1 - np.array([[o.by_reading for o in row] for row in outcomes]) / activation_energy,
                "relative error under that reading, where it applies",
                dims=(*each, "reading"),
            ),
            "precision": Field(
                sd / activation_energy, "standard error over the true energy", dims=each
            ),
            "covers": Field(covers, "1 if the interval holds the truth", dims=each),
            "status": Field(
                [[o.status for o in row] for row in outcomes],
                "ok, or why the fit failed",
                dims=each,
            ),
            "temperatures_failed": Field(
                [[o.temperatures_failed for o in row] for row in outcomes],
                "temperatures left out of the regression",
                dims=each,
            ),
            "failed": Field(np.isnan(value).sum(axis=1), "failed fits", dims=mean),
            "dropped_pairs": Field(
                dropped.reshape(value.shape[1], -1).sum(axis=1),
                "pairs that M1 and M2 lose to zeros",
                dims=("experiment",),
            ),
        }
        | averaged("mean_error", np.abs(error), "mean absolute relative error", dims=mean)
        | averaged("coverage", covers, "coverage of the 95% interval", dims=mean)
    )
