"""The cell of Weibull fits, richness and body size."""

from dataclasses import astuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import gamma

from popfate.arrays import Array
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.inference.regression import regress
from popfate.questions.survival.mean_time import fit_mean_time
from popfate.questions.survival.weibull import interval_log_probability
from popfate.studies.foodweb.jars import body_masses, experiment
from popfate.studies.foodweb.web import BASAL, GROUPS, SPECIES, TREATMENTS, WEB, WEEKS, labels

# Ten times the experiment. The thesis prints long means as infinite, but gives no limit.
FINITE_BELOW = 10 * WEEKS


def _plain_mean(lower: Array, upper: Array) -> float:
    """Wherever an optimiser stops, as in the thesis, whether or not the jars identify it."""
    if not lower.any() or np.isinf(upper).all():
        return np.inf if lower.any() else 0.0

    def cost(logs: Array) -> float:
        return -interval_log_probability(lower, upper, logs[0], np.exp(logs[1])).sum()

    with np.errstate(all="ignore"):
        scale, shape = np.exp(minimize(cost, [0.0, 0.0], method="Nelder-Mead").x)
        return float(scale * gamma(1 + 1 / shape))


def mass_line(log_mass: Array, means: Array) -> list[float]:
    """Intercept and slope, each with its standard error, and the slope's p value."""
    if (line := regress(log_mass, means)) is None:
        return [np.nan] * 5
    slope = line.term(1)
    return [*line.at(0.0), slope.estimate, slope.sd, line.p_value(1)]


def survival(streams: Streams, *, weeks: str | None = None, sizes: str | None = None) -> Fields:
    jars = experiment(streams, weeks)
    mass = body_masses(streams, sizes)
    checks = np.arange(WEEKS + 1)
    subsets = [jars.treatment >= 0, *(jars.treatment == i for i in range(len(TREATMENTS)))]
    fits = [
        [fit_mean_time(*(end[rows] for end in jars.intervals(s))) for s in range(len(SPECIES))]
        for rows in subsets
    ]
    mean, sd, lower, upper = np.array(
        [[astuple(f.mean) if f.mean else [np.nan] * 4 for f in row] for row in fits]
    ).transpose(2, 0, 1)
    group = np.repeat(list(GROUPS), [len(names) for names in GROUPS.values()])
    chosen = [group != "", group != "predators", *(group == name for name in GROUPS)]
    plain = np.array(
        [
            [_plain_mean(*(end[rows] for end in jars.intervals(s))) for s in range(len(SPECIES))]
            for rows in subsets
        ]
    )
    finite = np.where(plain < FINITE_BELOW, plain, np.nan)
    lines = [[mass_line(np.log(mass[some]), row[some]) for some in chosen] for row in finite]
    alive = jars.last_seen[:, :, None] >= checks
    richness = np.array([np.where(rows[:, None], alive.sum(axis=1), np.nan).T for rows in subsets])
    each, by_week = ("treatment", "species"), ("treatment", "species", "week")
    foods, names = [*SPECIES, *BASAL], labels(real=weeks is not None)
    return {
        "treatment": Field(
            ["pooled", *TREATMENTS], "temperature, then energy: low or high", dims=("treatment",)
        ),
        "species": Field(names, "species", dims=("species",)),
        "food": Field([*names, *BASAL], "food", dims=("food",)),
        "week": Field(checks, "check", "week", ("week",)),
        "among": Field(
            ["all", "bacterivores", *GROUPS], "species in the regression", dims=("among",)
        ),
        "term": Field(
            ["intercept", "intercept_sd", "slope", "slope_sd", "p"], "term", dims=("term",)
        ),
        "group": Field(group, "trophic group", dims=("species",)),
        "eats": Field(
            [[int(food in WEB.foods(name)) for food in foods] for name in SPECIES],
            "1 for a link",
            dims=("species", "food"),
        ),
        "mass": Field(mass, "body mass, in the source's unit", dims=("species",)),
        "status": Field(
            [[fit.status for fit in row] for row in fits], "ok, or why there is no mean", dims=each
        ),
        "mean_time": Field(mean, "mean extinction time", "week", each),
        "plain_mean": Field(plain, "fitted mean, identified or not", "week", each),
        "sd": Field(sd, "its standard error", "week", each),
        "interval": Field([lower, upper], "its 95% interval", "week", ("end", *each)),
        "bound": Field(
            np.transpose([[fit.bound for fit in row] for row in fits], (2, 0, 1)),
            "bound on these jars' mean time",
            "week",
            ("end", *each),
        ),
        "observed": Field(
            [alive[rows].mean(axis=0) for rows in subsets], "share of jars occupied", dims=by_week
        ),
        "fitted": Field(
            [[fit.surviving(checks) for fit in row] for row in fits],
            "fitted share occupied",
            dims=by_week,
        ),
        "size_line": Field(
            lines, "regression of mean time on ln mass", dims=("treatment", "among", "term")
        ),
        "jar_treatment": Field(
            np.array(TREATMENTS)[jars.treatment], "treatment of the jar", dims=("jar",)
        ),
        "jar_richness": Field(alive.sum(axis=1), "species in the jar", dims=("jar", "week")),
        "final_richness": Field(
            alive[:, :, -1].sum(axis=1), "species left at the end", dims=("jar",)
        ),
    } | averaged("richness", richness, "mean number of species", dims=("treatment", "week"))
