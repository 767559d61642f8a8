"""popfate, through the functions that its commands and studies call."""

from functools import partial

import numpy as np
import popfate
from cases import COUNTS, FRACTION, GAP, PATHS, START, Contender, final_size, run, shared
from popfate.inference.optimise import find_modes
from popfate.likelihoods.data import Likelihood, Surveys, prepare
from popfate.likelihoods.exact import exact_likelihood
from popfate.likelihoods.filter import filter_likelihood
from popfate.models.logistic import coefficients
from popfate.questions.survival.regression import Weibulls


def gillespie(name: str) -> Contender:
    case = PATHS[name]
    model = popfate.Logistic(birth=case["birth"], death=case["death"], ceiling=case["ceiling"])
    work = partial(
        popfate.simulate,
        model,
        n0=case["n0"],
        times=range(case["days"] + 1),
        replicates=case["paths"],
        seed=1,
    )
    return work, lambda sizes: final_size(sizes[:, -1])


def likelihood() -> Contender:
    data = prepare(Surveys.of(GAP * np.arange(1, 11), COUNTS, FRACTION), n0=40)
    rates = popfate.Invader(
        birth=4.5, death=3.5, ceiling=45000, alpha=1, resident=10000
    ).coefficients
    return partial(
        exact_likelihood, data, rates[None, None, None], np.zeros(1, dtype=int)
    ), lambda value: [value.item()]


def maximum() -> Contender:
    counts = shared()["counts"]

    def work() -> np.ndarray:
        data = prepare(Surveys.of(range(10), counts), n0=None, observation="binomial")

        def density(likelihood: Likelihood, points: np.ndarray, which: np.ndarray) -> np.ndarray:
            birth, death, crowding = np.exp(np.moveaxis(points, -1, 0))
            return likelihood(data, coefficients(birth, birth * crowding, death)[:, :, None], which)

        point = np.log([START])
        for likelihood in (filter_likelihood, exact_likelihood):  # in turn, as the commands do
            point = find_modes(partial(density, likelihood), point).point
        return np.exp(point[0])

    return work, list


def weibull() -> Contender:
    lower, upper, *covariates = np.array(shared()["lifetimes"], dtype=float)
    design = np.column_stack([np.ones(lower.size), *covariates])
    work = partial(Weibulls(design, design).fit, lower, upper)
    return work, lambda mode: [*mode.point[0], *np.sqrt(np.diag(mode.covariance[0]))]


run(
    {name: partial(gillespie, name) for name in PATHS}
    | {"likelihood": likelihood, "maximum": maximum, "weibull": weibull}
)
